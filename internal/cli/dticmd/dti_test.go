package dticmd_test

import (
	"maps"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
	"github.com/conefit/conefit/nifti"
)

// succeed runs a command line that must end well.
func succeed(t *testing.T, line string) clitest.Outcome {
	t.Helper()
	return clitest.Run(t, strings.Fields(line)...).Expect(t, exit.CodeDone)
}

// summaryOf fits the saved scan, which must end well.
func summaryOf(t *testing.T, flags ...string) scan.Summary {
	t.Helper()
	got := scantest.RunDTI(t, append(flags, "--json")...).Expect(t, exit.CodeDone)
	return clitest.Decode[scan.Summary](t, got)
}

func TestDefaultMapsKeepTheGridAndTheFrameOfTheBvecs(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	got := scantest.RunDTI(t).Expect(t, exit.CodeDone)
	if got.Stderr != "" || !strings.Contains(got.Stdout, "Fitted 12 voxels by wls") {
		t.Errorf("printed %q and %q", got.Stdout, got.Stderr)
	}
	names := strings.NewReplacer("s_", "", ".nii.gz", "").Replace(clitest.Listing(t, "out"))
	if names != "FA L1 L2 L3 MD MO S0 V1 V2 V3 tensor" {
		t.Errorf("wrote %s", names)
	}
	scantest.ExpectFibre(t, 1)
	header, v1 := scantest.ReadImage(t, "out/s_V1.nii.gz")
	if xy := v1[0] * v1[scantest.Voxels]; math.Abs(xy-0.5) > 1e-5 {
		t.Errorf("V1 has x·y = %g, want 0.5: is it mirrored?", xy)
	}
	want := scantest.Grid(3)
	if !slices.Equal(header.Shape, want.Shape) || header.QForm != want.QForm || header.SForm != want.SForm ||
		header.SpaceUnit != want.SpaceUnit || header.Type != nifti.Float32 || header.Slope != 1 {
		t.Errorf("header %+v, want the grid of %+v", header, want)
	}
}

func TestImpossibleTensor(t *testing.T) {
	scantest.New([6]float64{0.5e-3, 0, 0, 0.2e-3, 0, -1e-3}, 0, 1000).Save(t)
	for _, estimator := range []string{"ols", "WLS", "iwls"} {
		summary := summaryOf(t, "--fit", estimator, "--maps", "all")
		fa, l3, status := scantest.ReadMap(t, "FA")[0], scantest.ReadMap(t, "L3")[0], scantest.ReadMap(t, "status")[0]
		if !(fa <= 1 && l3 >= 0) || status != dti.StatusConstrained || summary.Constrained != scantest.Voxels {
			t.Errorf("%s: FA %g, L3 %g, status %g, %d constrained", estimator, fa, l3, status, summary.Constrained)
		}
	}
	scantest.RunDTI(t, "--no-psd").Expect(t, exit.CodeDone)
	if l3 := scantest.ReadMap(t, "L3")[0]; math.Abs(l3+1e-3) > 1e-8 {
		t.Errorf("unconstrained L3 is %g, want -0.001", l3)
	}
}

func TestBadSamplesStayInTheirVoxel(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 1000)
	for volume := range s.Bvals {
		s.Samples[volume*scantest.Voxels] = 0
	}
	copy(s.Samples[4*scantest.Voxels+1:], []float32{float32(math.NaN()), float32(math.Inf(1)), 0, -5})
	s.Save(t)
	summary := summaryOf(t, "--maps", "all")
	if summary.Fitted != scantest.Voxels-1 || summary.NotFitted != 1 || summary.Dropped != 4 {
		t.Errorf("counts %+v", summary.Counts)
	}
	scantest.ExpectFibre(t, 1, 0)
	status := scantest.ReadMap(t, "status")
	if int(status[0])&dti.StatusNotFitted == 0 || !slices.Equal(status[1:6], []float64{2, 2, 2, 2, 0}) {
		t.Errorf("status %v", status)
	}
	for name := range summary.Outputs {
		values := scantest.ReadMap(t, name)
		if slices.ContainsFunc(values, math.IsNaN) || name != "status" && values[0] != 0 {
			t.Errorf("%s is %v", name, values)
		}
	}
}

func TestBlankImageWarns(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 1000)
	clear(s.Samples)
	s.Save(t)
	scantest.RunDTI(t).Expect(t, exit.CodeDone, "every map is zero")
}

func TestMapsAndPrefixes(t *testing.T) {
	for flags, want := range map[string]string{
		"-o out/s --maps fa,COLORfa,FA":            "s_FA.nii.gz s_colourFA.nii.gz",
		"-o out/s --maps MD --maps rd":             "s_MD.nii.gz s_RD.nii.gz",
		"-o out/ --maps FA --uncompressed":         "dwi_FA.nii",
		"-o out/. --maps FA":                       "dwi_FA.nii.gz",
		"-o out/s.1.nii.gz --maps sse":             "s.1_sse.nii.gz",
		"-o out/s --maps S0 --backend go":          "s_S0.nii.gz",
		"-o out/s --maps S0 --threads 99999999999": "s_S0.nii.gz",
	} {
		scantest.New(scantest.Fibre, 0, 1000).Save(t)
		clitest.Run(t, strings.Fields("dti dwi.nii "+flags)...).Expect(t, exit.CodeDone)
		if got := clitest.Listing(t, "out"); got != want {
			t.Errorf("%s: wrote %s, want %s", flags, got, want)
		}
	}
}

func TestUncompressedBesideCompressedWarns(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	scantest.RunDTI(t).Expect(t, exit.CodeDone)
	scantest.RunDTI(t, "--uncompressed").Expect(t, exit.CodeDone, "the earlier out/s_FA.nii.gz")
	plain := clitest.ReadText(t, "out/s_FA.nii")
	if len(plain) != 352+4*scantest.Voxels || clitest.ReadText(t, "out/s_FA.nii.gz")[:2] != "\x1f\x8b" {
		t.Error("the extensions do not tell the compression")
	}
}

func TestJSONAndQuiet(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	if got := scantest.RunDTI(t, "--quiet"); got != (clitest.Outcome{}) {
		t.Errorf("--quiet gave %+v", got)
	}
	cores := runtime.GOMAXPROCS(0)
	got := succeed(t, "dti dwi.nii -o out/s --json --quiet --threads 1 --backend go")
	summary := clitest.Decode[map[string]any](t, got)
	const want = "auto_mask backend bvals bvecs constrained dropped fit fitted floor frame grad image linear mask " +
		"model not_fitted outputs psd seconds tensor_format threads uncertified volumes volumes_used voxels warnings"
	if keys := strings.Join(slices.Sorted(maps.Keys(summary)), " "); keys != want {
		t.Errorf("keys %s", keys)
	}
	if summary["threads"] != 1.0 || summary["backend"] != "go" || summary["warnings"] == nil ||
		runtime.GOMAXPROCS(0) != cores {
		t.Errorf("summary %v", summary)
	}
}

func TestBadImages(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 1000)
	s.Save(t)
	for _, name := range []string{"dwi.nii", "dwi.nii.gz"} {
		scantest.WriteImage(t, name, scantest.Grid(10), s.Samples)
		whole := clitest.ReadText(t, name)
		for _, length := range []int{0, 10, len(whole) / 2, len(whole) - 12, len(whole) - 1} {
			clitest.WriteText(t, name, whole[:length])
			clitest.Run(t, "dti", name, "-o", "out/s").Expect(t, exit.CodeBadInput, name+": ")
		}
	}
	scantest.WriteImage(t, "dwi.nii", scantest.Grid(), s.Samples[:scantest.Voxels])
	scantest.RunDTI(t).Expect(t, exit.CodeBadInput, "dwi.nii: it has 1 volume", "4-D")
	clitest.Run(t, "dti", "absent.nii", "-o", "out/s").Expect(t, exit.CodeBadInput, "absent.nii")
	if got := clitest.Listing(t, "."); got != "dwi.bval dwi.bvec dwi.nii dwi.nii.gz" {
		t.Errorf("failed runs left %s", got)
	}
}

func TestOutputNeverOverwritesAnInput(t *testing.T) {
	for _, input := range []string{"dwi.nii", "dwi.bval", "dwi.bvec", "mask.nii"} {
		scantest.New(scantest.Fibre, 0, 1000).Save(t)
		scantest.WriteImage(t, "mask.nii", scantest.Grid(), slices.Repeat([]uint8{1}, scantest.Voxels))
		before := clitest.ReadText(t, input)
		clitest.Must(t, os.Rename(input, "s_S0.nii"))
		const usual = "dti dwi.nii --bvals dwi.bval --bvecs dwi.bvec --mask mask.nii -o ./s --uncompressed"
		line := strings.Replace(usual, input, "s_S0.nii", 1)
		clitest.Run(t, strings.Fields(line)...).Expect(t, exit.CodeBadInput, "would overwrite the input s_S0.nii")
		if clitest.ReadText(t, "s_S0.nii") != before {
			t.Errorf("%s was changed", input)
		}
	}
}
