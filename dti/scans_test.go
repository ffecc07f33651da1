package dti

import (
	"context"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/testkit/backendtest"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/internal/testkit/subtest"
	"github.com/conefit/conefit/nifti"
)

// readScan returns a real scan as stored, and scaled.
func readScan(t *testing.T, folder string, files [3]string) (Signal, []float64, *Table) {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	numbers := func(name string) (values []float64) {
		text, err := os.ReadFile(realdata.Path(t, folder, name))
		must(err)
		for field := range strings.FieldsSeq(string(text)) {
			x, err := strconv.ParseFloat(field, 64)
			must(err)
			values = append(values, x)
		}
		return values
	}
	bvals, flat := numbers(files[1]), numbers(files[2])
	n := len(bvals)
	bvecs := make([][3]float64, n)
	for v := range bvecs {
		if bvecs[v] = [3]float64{flat[v], flat[n+v], flat[2*n+v]}; folder == "spine" {
			bvecs[v] = [3]float64(flat[3*v:])
		}
	}
	table, err := NewTable(bvals, bvecs, TableOptions{})
	must(err)

	image, err := nifti.Open(realdata.Path(t, folder, files[0]))
	must(err)
	defer func() { must(image.Close()) }()
	stored, err := image.Read(context.Background(), nifti.ReadOptions{})
	must(err)
	scaled, err := image.ReadScaled(context.Background(), nifti.ReadOptions{})
	must(err)
	return Signal{
		Voxels: len(scaled) / n, Samples: stored, Slope: image.Header.Slope, Intercept: image.Header.Intercept,
	}, scaled, table
}

func TestRealScansMatchAnIndependentFit(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow under emulation")
	}
	// The reference is slow, so by default it sees a sample of each scan.
	compared := 2000
	if os.Getenv("CONEFIT_EVERY_VOXEL") != "" {
		compared = math.MaxInt
	}
	usual := [3]string{"dwi.nii.gz", "dwi.bval", "dwi.bvec"}
	group := subtest.NewGroup(t)
	for folder, files := range map[string][3]string{
		"siemens": usual, "philips": usual, "toshiba": usual, "uih": usual,
		"tractor": {"data.nii.gz", "bvals", "bvecs"}, "spine": {"dmri.nii.gz", "bvals.txt", "bvecs.txt"},
	} {
		group.Run(folder, func(t *testing.T) {
			signal, scaled, table := readScan(t, folder, files)
			compared, maxCondition := compared, 1e3
			if folder == "spine" { // its directions alone give 3e3
				compared, maxCondition = compared/10, 3e4
			}
			for _, estimator := range []Estimator{OLS, WLS, IWLS} {
				references := map[int]reference{}
				for voxel := 0; voxel < signal.Voxels; voxel += signal.Voxels/compared | 1 {
					samples := make([]float64, table.volumes)
					for v := range samples {
						samples[v] = scaled[v*signal.Voxels+voxel]
					}
					if fit, ok := referenceFit(table, samples, estimator, true, maxCondition); ok {
						references[voxel] = fit
					}
				}
				t.Run(estimator.String(), func(t *testing.T) {
					backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
						r := mustFit(t, signal, table, Options{Estimator: estimator, Maps: AllMaps(), Backend: backend})
						checkPossible(t, r)
						compareWithReferences(t, r, references)
					})
				})
			}
		})
	}
	group.SkipIfAllSkipped()
}

func compareWithReferences(t *testing.T, r *Result, references map[int]reference) {
	t.Helper()
	worst := 0.0
	for voxel, want := range references {
		// A zero tensor has no relative error: allow for the reference's own.
		size := max(floats.Norm(want.tensor, 2), 1e-6*want.free, 1e-12)
		miss := floats.Distance(tensorAt(r, voxel), want.tensor, 2) / size
		if s0 := float64(r.Maps[S0][voxel]); !(miss < 1e-4 && math.Abs(s0/want.s0-1) < 1e-4) {
			t.Fatalf("voxel %d, status %v: tensor %v and S0 %v, want %+v",
				voxel, r.Maps[Status][voxel], tensorAt(r, voxel), s0, want)
		}
		worst = max(worst, miss)
	}
	t.Logf("worst of %d voxels: %.1e; %d constrained, %d dropped, %d not fitted, %d uncertified",
		len(references), worst, r.Constrained, r.Dropped, r.NotFitted, r.Uncertified)
	if len(references) < 100 {
		t.Errorf("only %d voxels were compared", len(references))
	}
}
