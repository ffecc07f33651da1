package dtifitcmd_test

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

// saveForDtifit saves a scan with a full mask, for dtifit.
func saveForDtifit(t *testing.T, s *scantest.Scan) {
	t.Helper()
	s.Save(t)
	t.Setenv("FSLOUTPUTTYPE", "")
	scantest.WriteImage(t, "mask.nii.gz", scantest.Grid(), slices.Repeat([]uint8{1}, scantest.Voxels))
}

func dtifit(t *testing.T, flags string) clitest.Outcome {
	t.Helper()
	return clitest.Run(t, strings.Fields("dtifit -k dwi --mask=mask -r dwi.bvec --bvals=dwi.bval -o out/s "+flags)...)
}

func TestDtifitMatchesFSL(t *testing.T) {
	tractor := realdata.Path(t, "tractor") + "/"
	_, want := scantest.ReadImage(t, tractor+"dti_FA.nii.gz")
	t.Chdir(t.TempDir())
	t.Setenv("FSLOUTPUTTYPE", "NIFTI")
	clitest.Run(t, "dtifit",
		"--data="+tractor+"data", "--out=dti", "--mask="+tractor+"nodif_brain_mask",
		"--bvecs="+tractor+"bvecs", "--bvals="+tractor+"bvals", "--no-psd",
	).Expect(t, exit.CodeDone)
	_, got := scantest.ReadImage(t, "dti_FA.nii")
	worst := 0.0
	for voxel := range want {
		worst = max(worst, math.Abs(got[voxel]-want[voxel]))
	}
	t.Logf("FA differs by at most %.2g", worst)
	if !(worst <= 2e-5) {
		t.Error("want at most 2e-5")
	}
	const wantFiles = "dti_FA.nii dti_L1.nii dti_L2.nii dti_L3.nii dti_MD.nii dti_MO.nii " +
		"dti_S0.nii dti_V1.nii dti_V2.nii dti_V3.nii"
	if files := clitest.Listing(t, "."); files != wantFiles {
		t.Errorf("wrote %s", files)
	}
}

func TestDtifitOutputTypes(t *testing.T) {
	saveForDtifit(t, scantest.New(scantest.Fibre, 0, 1000))
	for name, want := range map[string]struct{ extension, magic string }{
		"NIFTI":          {".nii", "n+1"},
		"NIFTI2":         {".nii", "n+2"},
		"NIFTI_PAIR":     {".hdr", "ni1"},
		"NIFTI2_PAIR":    {".hdr", "ni2"},
		"NIFTI_GZ":       {".nii.gz", "\x1f\x8b"},
		"NIFTI_PAIR_GZ":  {".hdr.gz", "\x1f\x8b"},
		"NIFTI2_PAIR_GZ": {".img.gz", "\x1f\x8b"},
	} {
		clitest.Must(t, os.RemoveAll("out"))
		t.Setenv("FSLOUTPUTTYPE", name)
		dtifit(t, "-wV --sse --save_tensor").Expect(t, exit.CodeDone, "mask.nii.gz", "dtifit-wls")
		_, tensor := scantest.ReadImage(t, "out/s_tensor"+want.extension)
		if math.Abs(tensor[scantest.Voxels]-scantest.Fibre[1]) > 1e-8 ||
			!strings.Contains(clitest.ReadText(t, "out/s_sse"+want.extension), want.magic) {
			t.Errorf("%s: xy is %g, or the signature is not %q", name, tensor[scantest.Voxels], want.magic)
		}
	}
	t.Setenv("FSLOUTPUTTYPE", "ANALYZE")
	dtifit(t, "").Expect(t, exit.CodeBadInput, "ANALYZE", "NIFTI_GZ")
}

func TestDtifitRefusals(t *testing.T) {
	saveForDtifit(t, scantest.New(scantest.Fibre, 0, 1000))
	for flags, want := range map[string]string{
		"--kurt":              "dwi.bvec: the gradient table cannot determine kurtosis",
		"--kurtdir -w":        "leave out --wls",
		"--cni=x":             "--cni",
		"--cni x":             "--cni",
		"--savebvals":         "--savebvals",
		"--fit=ols":           "--fit",
		"-j":                  "-j",
		"extra":               "extra",
		"-k dwi":              "twice",
		"-z 2":                "--zmin 2",
		"-x -1":               "voxel index",
		"--gradnonlin=mask":   "needs 9",
		"--gradnonlin=absent": "absent: there is no such image",
	} {
		dtifit(t, flags).Expect(t, exit.CodeBadInput, want)
	}
	clitest.Run(t, "dtifit", "-k", "dwi").Expect(t, exit.CodeBadInput, "-m/--mask, -r/--bvecs, -b/--bvals, -o/--out")
	clitest.WriteText(t, "dwi.nii.gz", "stale")
	dtifit(t, "").Expect(t, exit.CodeBadInput, "dwi.nii.gz or dwi.nii")
	if strings.Contains(clitest.Listing(t, "."), "out") {
		t.Error("a refused run wrote something")
	}
}

func TestDtifitRange(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 1000)
	for i := range s.Samples {
		s.Samples[i] *= float32(1 + i%scantest.Voxels)
	}
	saveForDtifit(t, s)
	near := func(got, want float64) bool { return math.Abs(got/1000-want) < 1e-3 }

	// The determinant is positive, so FSL counts x from the other end.
	dtifit(t, "-X 2 --zmin=1").Expect(t, exit.CodeDone, "without --littlebit")
	if got := scantest.ReadMap(t, "S0"); !slices.EqualFunc(got, []float64{0, 0, 0, 0, 0, 0, 0, 8, 9, 0, 11, 12}, near) {
		t.Errorf("S0 is %v", got)
	}
	dtifit(t, "-X 2 --zmin=1 --littlebit").Expect(t, exit.CodeDone)
	header, got := scantest.ReadImage(t, "out/s_S0littlebit.nii.gz")
	if !slices.EqualFunc(got, []float64{8, 9, 11, 12}, near) || header.Grid() != [3]int{2, 2, 1} ||
		header.SForm.Rows != [3][4]float64{{2, 0, 0, -8}, {0, 2, 0, -20}, {0, 0, 2, -28}} ||
		header.QForm.Offset != [3]float64{3, 2, 5} {
		t.Errorf("S0 is %v in %+v", got, header)
	}
}

func TestDtifitReadsTablesAndMasksAsFSL(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 0, 1000)
	s.Bvals[1], s.Bvecs[2] = 1000, [3]float64{0.7, 0, 0}
	saveForDtifit(t, s)
	mask := slices.Repeat([]int16{1}, scantest.Voxels)
	mask[0] = -1
	scantest.WriteImage(t, "mask.nii.gz", scantest.Grid(), mask)
	dtifit(t, "--save_tensor").Expect(t, exit.CodeDone, "normalised", "counts as b=0")
	scantest.ExpectFibre(t, 1, 0)
	if s0 := scantest.ReadMap(t, "S0")[0]; s0 != 0 {
		t.Errorf("S0 is %g where the mask is negative", s0)
	}
}

func TestDtifitConstrainsUnlessTold(t *testing.T) {
	saveForDtifit(t, scantest.New([6]float64{0.5e-3, 0, 0, 0.2e-3, 0, -0.3e-3}, 0, 1000))
	for flags, want := range map[string]float64{"": 0, "--no-psd": -0.3e-3} {
		dtifit(t, flags).Expect(t, exit.CodeDone)
		if got := scantest.ReadMap(t, "L3")[0]; math.Abs(got-want) > 1e-8 {
			t.Errorf("%q: L3 is %g", flags, got)
		}
	}
}

func TestDtifitCorrectsGradients(t *testing.T) {
	// The true gradient is (gx + 0.1·gy, gy, gz), so the signal is that of AᵀDA.
	xx, xy, yy, zz := scantest.Fibre[0], scantest.Fibre[1], scantest.Fibre[3], scantest.Fibre[5]
	saveForDtifit(t, scantest.New([6]float64{xx, xy + 0.1*xx, 0, yy + 0.2*xy + 0.01*xx, 0, zz}, 0, 1000))
	deviations := make([]float32, 9*scantest.Voxels)
	copy(deviations[3*scantest.Voxels:], slices.Repeat([]float32{0.1}, scantest.Voxels))
	scantest.WriteImage(t, "grad_dev.nii", scantest.Grid(9), deviations)
	dtifit(t, "--gradnonlin=grad_dev --save_tensor").Expect(t, exit.CodeDone)
	scantest.ExpectFibre(t, 1)

	deviations[13] = float32(math.NaN())
	scantest.WriteImage(t, "grad_dev.nii", scantest.Grid(9), deviations)
	dtifit(t, "--gradnonlin=grad_dev").Expect(t, exit.CodeBadInput, "grad_dev.nii: volume 1", "NaN")
}
