// Command kernels holds the arithmetic of every kernel, written once in the
// lane language, and prints it for each back end. Run go generate ./kernels
// after any change here.
package main

//go:generate go run . ..

import (
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/kernels/internal/gen"
	"github.com/conefit/conefit/kernels/internal/lane"
)

func kernels() []gen.Kernel {
	const single, double = device.Float32, device.Float64
	alone, paired, pairedIfWide := gen.Interleave{AVX2: 1, AVX512: 1}, gen.Interleave{AVX2: 2, AVX512: 2}, gen.Interleave{AVX2: 1, AVX512: 2}
	record := func(name string, t device.Type, interleave gen.Interleave, kernel func(*lane.Builder), doc string) gen.Kernel {
		return gen.Kernel{Program: lane.Record(name, doc, t, kernel), Interleave: interleave}
	}
	return []gen.Kernel{
		record("Screen", double, alone, screen, "scales 3×3 problems and answers those that need no iteration."),
		record("Iterate32", single, pairedIfWide, iterate, "takes interior-point steps, as a start for Polish."),
		record("Iterate64", double, pairedIfWide, iterate, "is Iterate32 in double precision."),
		record("Polish", double, pairedIfWide, polish, "refines a start by semismooth Newton steps and bounds its error."),
		record("NormalEquations", double, alone, leastSquares, "turns least-squares problems of any order into projections."),
		record("ScreenAny", double, alone, screenAny, "is Screen for any order."),
		record("IterateAny32", single, paired, iterateAny, "is Iterate32 for any order."),
		record("IterateAny64", double, paired, iterateAny, "is Iterate64 for any order."),
		record("Valkonen", double, pairedIfWide, valkonen, "follows Valkonen's Algorithm 4.1, as a start for PolishAny."),
		record("PolishAny", double, alone, polishAny, "is Polish for any order."),
		record("ScreenDistances", double, alone, screenDistances, "passes the distance matrices that are Euclidean already."),
		record("DualNewton32", single, paired, dualNewton, "finds multipliers from which DualNewton64 starts."),
		record("DualNewton64", double, paired, dualNewton, "repairs unweighted distance matrices and bounds their errors."),
		record("FitPlain", single, paired, fitPlain, "fits the voxels that need neither float64 nor the constraint."),
		record("FitCareful", double, paired, fitCareful, "turns any voxel's samples into a projection problem."),
		record("FitLastPass", double, paired, fitLastPass, "is FitCareful for voxels whose earlier passes FitPlain has done."),
		record("FitDtifit", double, paired, fitDtifit, "is FitCareful with the low-signal rules of FSL's dtifit."),
		record("FitSignal", single, paired, fitSignal, "rejects outliers, and is FitPlain for the fit of the signal itself."),
		record("FitStep", double, paired, fitStep, "turns a Gauss-Newton step on the signal into a projection problem."),
		record("FitFinish", double, pairedIfWide, fitFinish, "turns the answer to FitCareful's problem into a voxel."),
		record("Undistort", double, pairedIfWide, undistort, "corrects tensors for the nonlinearity of the gradient coils."),
		record("Measures", single, paired, measures, "derives eigenvalues, eigenvectors and scalar maps from tensors."),
		record("Peak", double, alone, peak, "does nothing but independent FMAs, to measure the machine's limit."),
		record("Misfit", double, pairedIfWide, misfit, "sums each voxel's squared log residuals."),
	}
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: kernels PROJECT_ROOT")
	}
	if err := generate(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

// generate replaces the generated files under root, removing those of kernels
// that no longer exist.
func generate(root string) error {
	files, err := gen.Files(kernels())
	if err != nil {
		return err
	}
	var stale []string
	for _, pattern := range []string{"cpu/gen_*", "gpu/cuda/gen_*.cu"} {
		found, err := fs.Glob(os.DirFS(root), pattern)
		if err != nil {
			return err
		}
		stale = append(stale, found...)
	}
	for path, text := range files {
		if err := os.WriteFile(filepath.Join(root, path), text, 0o644); err != nil {
			return fmt.Errorf("writing the kernels: %w", err)
		}
	}
	for _, path := range stale {
		if files[path] == nil {
			if err := os.Remove(filepath.Join(root, path)); err != nil {
				return err
			}
		}
	}
	return nil
}
