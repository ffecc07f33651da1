package cli

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/realdata"
)

// saveForDtifit saves a scan with a full mask, for dtifit.
func saveForDtifit(t *testing.T, s *testScan) {
	t.Helper()
	s.save(t)
	t.Setenv("FSLOUTPUTTYPE", "")
	writeImage(t, "mask.nii.gz", testGrid(), slices.Repeat([]uint8{1}, testVoxels))
}

func dtifit(t *testing.T, flags string) outcome {
	t.Helper()
	return conefit(t, strings.Fields("dtifit -k dwi --mask=mask -r dwi.bvec --bvals=dwi.bval -o out/s "+flags)...)
}

func TestDtifitMatchesFSL(t *testing.T) {
	tractor := realdata.Path(t, "tractor") + "/"
	_, want := readImage(t, tractor+"dti_FA.nii.gz")
	t.Chdir(t.TempDir())
	t.Setenv("FSLOUTPUTTYPE", "NIFTI")
	conefit(t, withImpliedCommand([]string{
		"bin/dtifit", "--data=" + tractor + "data", "--out=dti", "--mask=" + tractor + "nodif_brain_mask",
		"--bvecs=" + tractor + "bvecs", "--bvals=" + tractor + "bvals", "--no-psd",
	})...).expect(t, exit.CodeDone)
	_, got := readImage(t, "dti_FA.nii")
	worst := 0.0
	for voxel := range want {
		worst = max(worst, math.Abs(got[voxel]-want[voxel]))
	}
	t.Logf("FA differs by at most %.2g", worst)
	if !(worst <= 2e-5) {
		t.Error("want at most 2e-5")
	}
	if files := listing(t, "."); files != "dti_FA.nii dti_L1.nii dti_L2.nii dti_L3.nii dti_MD.nii dti_MO.nii dti_S0.nii dti_V1.nii dti_V2.nii dti_V3.nii" {
		t.Errorf("wrote %s", files)
	}
}

func TestProgramNameImpliesDtifit(t *testing.T) {
	for name, want := range map[string]string{"dtifit": "dtifit -V", "a/DTIFIT.EXE": "dtifit -V", "dtifit/conefit": "-V"} {
		if got := strings.Join(withImpliedCommand([]string{name, "-V"}), " "); got != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestDtifitOutputTypes(t *testing.T) {
	saveForDtifit(t, newScan(fibre, 0, 1000))
	for name, want := range map[string]struct{ extension, magic string }{
		"NIFTI": {".nii", "n+1"}, "NIFTI2": {".nii", "n+2"}, "NIFTI_PAIR": {".hdr", "ni1"}, "NIFTI2_PAIR": {".hdr", "ni2"},
		"NIFTI_GZ": {".nii.gz", "\x1f\x8b"}, "NIFTI_PAIR_GZ": {".hdr.gz", "\x1f\x8b"}, "NIFTI2_PAIR_GZ": {".img.gz", "\x1f\x8b"},
	} {
		must(t, os.RemoveAll("out"))
		t.Setenv("FSLOUTPUTTYPE", name)
		dtifit(t, "-wV --sse --save_tensor").expect(t, exit.CodeDone, "mask.nii.gz", "dtifit-wls")
		_, tensor := readImage(t, "out/s_tensor"+want.extension)
		if math.Abs(tensor[testVoxels]-fibre[1]) > 1e-8 || !strings.Contains(readText(t, "out/s_sse"+want.extension), want.magic) {
			t.Errorf("%s: xy is %g, or the signature is not %q", name, tensor[testVoxels], want.magic)
		}
	}
	t.Setenv("FSLOUTPUTTYPE", "ANALYZE")
	dtifit(t, "").expect(t, exit.CodeBadInput, "ANALYZE", "NIFTI_GZ")
}

func TestDtifitRefusals(t *testing.T) {
	saveForDtifit(t, newScan(fibre, 0, 1000))
	for flags, want := range map[string]string{
		"--kurt": "--kurt is not", "--kurtdir": "--kurtdir", "--cni=x": "--cni", "--cni x": "--cni", "--savebvals": "--savebvals",
		"--fit=ols": "--fit", "-j": "-j", "extra": "extra", "-k dwi": "twice", "-z 2": "--zmin 2", "-x -1": "voxel index",
		"--gradnonlin=mask": "needs 9", "--gradnonlin=absent": "absent: there is no such image",
	} {
		dtifit(t, flags).expect(t, exit.CodeBadInput, want)
	}
	conefit(t, "dtifit", "-k", "dwi").expect(t, exit.CodeBadInput, "-m/--mask, -r/--bvecs, -b/--bvals, -o/--out")
	writeText(t, "dwi.nii.gz", "stale")
	dtifit(t, "").expect(t, exit.CodeBadInput, "dwi.nii.gz or dwi.nii")
	if strings.Contains(listing(t, "."), "out") {
		t.Error("a refused run wrote something")
	}
}

func TestDtifitRange(t *testing.T) {
	s := newScan(fibre, 0, 1000)
	for i := range s.samples {
		s.samples[i] *= float32(1 + i%testVoxels)
	}
	saveForDtifit(t, s)
	near := func(got, want float64) bool { return math.Abs(got/1000-want) < 1e-3 }

	// The determinant is positive, so FSL counts x from the other end.
	dtifit(t, "-X 2 --zmin=1").expect(t, exit.CodeDone, "without --littlebit")
	if got := readMap(t, "S0"); !slices.EqualFunc(got, []float64{0, 0, 0, 0, 0, 0, 0, 8, 9, 0, 11, 12}, near) {
		t.Errorf("S0 is %v", got)
	}
	dtifit(t, "-X 2 --zmin=1 --littlebit").expect(t, exit.CodeDone)
	header, got := readImage(t, "out/s_S0littlebit.nii.gz")
	if !slices.EqualFunc(got, []float64{8, 9, 11, 12}, near) || header.Grid() != [3]int{2, 2, 1} ||
		header.SForm.Rows != [3][4]float64{{2, 0, 0, -8}, {0, 2, 0, -20}, {0, 0, 2, -28}} || header.QForm.Offset != [3]float64{3, 2, 5} {
		t.Errorf("S0 is %v in %+v", got, header)
	}
}

func TestDtifitReadsTablesAndMasksAsFSL(t *testing.T) {
	s := newScan(fibre, 0, 0, 1000)
	s.bvals[1], s.bvecs[2] = 1000, [3]float64{0.7, 0, 0}
	saveForDtifit(t, s)
	writeImage(t, "mask.nii.gz", testGrid(), append([]int16{-1}, slices.Repeat([]int16{1}, testVoxels-1)...))
	dtifit(t, "--save_tensor").expect(t, exit.CodeDone, "normalised", "counts as b=0")
	expectFibre(t, 1, 0)
	if s0 := readMap(t, "S0")[0]; s0 != 0 {
		t.Errorf("S0 is %g where the mask is negative", s0)
	}
}

func TestDtifitConstrainsUnlessTold(t *testing.T) {
	saveForDtifit(t, newScan([6]float64{0.5e-3, 0, 0, 0.2e-3, 0, -0.3e-3}, 0, 1000))
	for flags, want := range map[string]float64{"": 0, "--no-psd": -0.3e-3} {
		dtifit(t, flags).expect(t, exit.CodeDone)
		if got := readMap(t, "L3")[0]; math.Abs(got-want) > 1e-8 {
			t.Errorf("%q: L3 is %g", flags, got)
		}
	}
}

func TestDtifitCorrectsGradients(t *testing.T) {
	// The true gradient is (gx + 0.1·gy, gy, gz), so the signal is that of AᵀDA.
	xx, xy := fibre[0], fibre[1]
	saveForDtifit(t, newScan([6]float64{xx, xy + 0.1*xx, 0, fibre[3] + 0.2*xy + 0.01*xx, 0, fibre[5]}, 0, 1000))
	deviations := make([]float32, 9*testVoxels)
	copy(deviations[3*testVoxels:], slices.Repeat([]float32{0.1}, testVoxels))
	writeImage(t, "grad_dev.nii", testGrid(9), deviations)
	dtifit(t, "--gradnonlin=grad_dev --save_tensor").expect(t, exit.CodeDone)
	expectFibre(t, 1)

	deviations[13] = float32(math.NaN())
	writeImage(t, "grad_dev.nii", testGrid(9), deviations)
	dtifit(t, "--gradnonlin=grad_dev").expect(t, exit.CodeBadInput, "grad_dev.nii: volume 1", "NaN")
}
