package dticmd_test

import (
	"math"
	"slices"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

func TestOLSMatchesFSL(t *testing.T) {
	tractor := func(name string) string { return realdata.Path(t, "tractor", name) }
	image, maskPath := tractor("data.nii.gz"), tractor("nodif_brain_mask.nii.gz")
	_, mask := scantest.ReadImage(t, maskPath)
	_, want := scantest.ReadImage(t, tractor("dti_FA.nii.gz"))
	t.Chdir(t.TempDir())
	clitest.Run(t, "dti", image, "--mask", maskPath, "-o", "out/s", "--fit", "ols", "--no-psd", "--maps", "FA").
		Expect(t, exit.CodeDone)

	worst, compared := 0.0, 0
	for voxel, got := range scantest.ReadMap(t, "FA") {
		if mask[voxel] != 0 {
			worst = max(worst, math.Abs(got-want[voxel]))
			compared++
		} else if got != 0 {
			t.Fatalf("voxel %d is outside the mask, but has FA %g", voxel, got)
		}
	}
	t.Logf("FA differs by at most %.2g in %d voxels", worst, compared)
	if !(worst <= 2e-5) || compared != 55901 {
		t.Error("want at most 2e-5 in 55901 voxels")
	}
}

func TestRealScansNeedNoFlags(t *testing.T) {
	realdata.Path(t) // so that the test skips as a whole
	for _, test := range []struct{ folder, image, warning string }{
		{"tractor", "data.nii.gz", ""},
		{"siemens", "dwi.nii.gz", ""},
		{"philips", "dwi.nii.gz", ""},
		{"toshiba", "dwi.nii.gz", ""},
		{"uih", "dwi.nii.gz", ""},
		{"spine", "dmri.nii.gz", "condition number 55"},
	} {
		t.Run(test.folder, func(t *testing.T) {
			image := realdata.Path(t, test.folder, test.image)
			t.Chdir(t.TempDir())
			got := clitest.Run(t, "dti", image, "-o", "out/s", "--maps", "FA,L3,S0").
				Expect(t, exit.CodeDone, test.warning)
			if test.warning == "" && got.Stderr != "" {
				t.Errorf("warned: %s", got.Stderr)
			}
			// Min and Max pass NaN on.
			fa, l3 := scantest.ReadMap(t, "FA"), scantest.ReadMap(t, "L3")
			if !(slices.Min(fa) >= 0 && slices.Max(fa) <= 1 && slices.Min(l3) >= 0) {
				t.Errorf("FA from %g to %g, L3 from %g", slices.Min(fa), slices.Max(fa), slices.Min(l3))
			}
			input, samples := scantest.ReadImage(t, image)
			output, s0 := scantest.ReadImage(t, "out/s_S0.nii.gz")
			if output.QForm != input.QForm || output.SForm != input.SForm {
				t.Errorf("the forms changed from %+v to %+v", input, output)
			}
			brightest := slices.Index(samples, slices.Max(samples[:len(s0)]))
			if ratio := s0[brightest] / samples[brightest]; math.Abs(ratio-1) > 0.25 {
				t.Errorf("S0 is %g times the scaled b=0 sample", ratio)
			}
		})
	}
}
