package cli

import (
	"math"
	"slices"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/realdata"
)

func TestOLSMatchesFSL(t *testing.T) {
	tractor := func(name string) string { return realdata.Path(t, "tractor", name) }
	image, maskPath := tractor("data.nii.gz"), tractor("nodif_brain_mask.nii.gz")
	_, mask := readImage(t, maskPath)
	_, want := readImage(t, tractor("dti_FA.nii.gz"))
	t.Chdir(t.TempDir())
	conefit(t, "dti", image, "--mask", maskPath, "-o", "out/s", "--fit", "ols", "--no-psd", "--maps", "FA").expect(t, exit.CodeDone)

	worst, compared := 0.0, 0
	for voxel, got := range readMap(t, "FA") {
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
			got := conefit(t, "dti", image, "-o", "out/s", "--maps", "FA,L3,S0").expect(t, exit.CodeDone, test.warning)
			if test.warning == "" && got.stderr != "" {
				t.Errorf("warned: %s", got.stderr)
			}
			// Min and Max pass NaN on.
			fa, l3 := readMap(t, "FA"), readMap(t, "L3")
			if !(slices.Min(fa) >= 0 && slices.Max(fa) <= 1 && slices.Min(l3) >= 0) {
				t.Errorf("FA from %g to %g, L3 from %g", slices.Min(fa), slices.Max(fa), slices.Min(l3))
			}
			input, samples := readImage(t, image)
			output, s0 := readImage(t, "out/s_S0.nii.gz")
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
