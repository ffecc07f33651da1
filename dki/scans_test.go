package dki_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dki"
	"github.com/conefit/conefit/internal/linalg/quartic"
	"github.com/conefit/conefit/internal/mri/gradfile"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/nifti"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readImage(t *testing.T, path string) []float64 {
	t.Helper()
	image, err := nifti.Open(path)
	must(t, err)
	defer func() { must(t, image.Close()) }()
	values, err := image.ReadScaled(t.Context(), nifti.ReadOptions{})
	must(t, err)
	return values
}

func multishell(t *testing.T, name string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow under emulation")
	}
	return realdata.Path(t, "multishell", name)
}

// inMask returns the values of an image that lie in the real scan's mask.
func inMask(t *testing.T, values []float64) (kept []float64) {
	t.Helper()
	mask := readImage(t, multishell(t, "mask.nii.gz"))
	for i, x := range values {
		if mask[i%len(mask)] > 0 {
			kept = append(kept, x)
		}
	}
	return kept
}

func realScan(t *testing.T) scan {
	t.Helper()
	s := scan{samples: readImage(t, multishell(t, "dwi.nii.gz"))}
	const volumes = 103
	var err error
	s.bvals, s.bvecs, err = gradfile.Read(multishell(t, "dwi.bval"), multishell(t, "dwi.bvec"), volumes)
	must(t, err)
	return s
}

func TestEveryVoxelOfARealBrainIsCertified(t *testing.T) {
	s := realScan(t)
	s.samples = inMask(t, s.samples)
	every := 97
	if os.Getenv("CONEFIT_EVERY_VOXEL") != "" {
		every = 1
	}
	checkCones(t, s, batch.Auto, every)
}

func TestTheBackgroundOfARealScanIsFinite(t *testing.T) {
	s := realScan(t)
	for _, constraint := range []dki.Constraint{dki.Bounded, dki.None} {
		if r := s.fit(t, dki.Options{Constraint: constraint}); r.Uncertified > 0 || r.Singular == 0 {
			t.Errorf("%v: %d are uncertified, and %d singular", constraint, r.Uncertified, r.Singular)
		}
	}
}

func TestNoneMatchesMRtrix(t *testing.T) {
	s, folder := realScan(t), t.TempDir()
	s.samples = inMask(t, s.samples)

	// With the gradients in its own format, MRtrix3 keeps their frame.
	var table []byte
	for volume, g := range s.bvecs {
		table = fmt.Appendln(table, g[0], g[1], g[2], s.bvals[volume])
	}
	grad, dt, dkt := filepath.Join(folder, "dwi.b"), filepath.Join(folder, "dt.nii"), filepath.Join(folder, "dkt.nii")
	must(t, os.WriteFile(grad, table, 0o600))
	realdata.MRtrix(t, "dwi2tensor", multishell(t, "dwi.nii.gz"), dt, "-dkt", dkt, "-grad", grad,
		"-mask", multishell(t, "mask.nii.gz"))
	theirs, r := inMask(t, readImage(t, dkt)), s.fit(t, dki.Options{Constraint: dki.None})

	compared, worst := 0, 0.0
	for voxel := range s.voxels() {
		least := math.Inf(1)
		for volume := range s.bvals {
			least = min(least, *s.at(voxel, volume))
		}
		// MRtrix3 raises samples to a millionth of the largest.
		if statusAt(r, voxel) != 0 || least < 2e-6**s.at(voxel, 0) {
			continue
		}
		compared++
		ours := valuesAt(r, dki.Kurtosis, voxel)
		for i, place := range quartic.MRtrixOrder {
			worst = max(worst, math.Abs(theirs[i*s.voxels()+voxel]-ours[place]))
		}
	}
	t.Logf("W differs by at most %.1e in %d voxels", worst, compared)
	if compared < 8000 || !(worst < 1e-4) {
		t.Fail()
	}
}
