package cli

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
	"github.com/conefit/conefit/nifti"
)

func TestDefaultMapsKeepTheGridAndTheFrameOfTheBvecs(t *testing.T) {
	newScan(fibre, 0, 1000).save(t)
	got := fit(t).expect(t, exit.CodeDone)
	if got.stderr != "" || !strings.Contains(got.stdout, "Fitted 12 voxels by wls") {
		t.Errorf("printed %q and %q", got.stdout, got.stderr)
	}
	if names := strings.NewReplacer("s_", "", ".nii.gz", "").Replace(listing(t, "out")); names != "FA L1 L2 L3 MD MO S0 V1 V2 V3 tensor" {
		t.Errorf("wrote %s", names)
	}
	expectFibre(t, 1)
	header, v1 := readImage(t, "out/s_V1.nii.gz")
	if xy := v1[0] * v1[testVoxels]; math.Abs(xy-0.5) > 1e-5 {
		t.Errorf("V1 has x·y = %g, want 0.5: is it mirrored?", xy)
	}
	want := testGrid(3)
	if !slices.Equal(header.Shape, want.Shape) || header.QForm != want.QForm || header.SForm != want.SForm ||
		header.SpaceUnit != want.SpaceUnit || header.Type != nifti.Float32 || header.Slope != 1 {
		t.Errorf("header %+v, want the grid of %+v", header, want)
	}
}

func TestImpossibleTensor(t *testing.T) {
	newScan([6]float64{0.5e-3, 0, 0, 0.2e-3, 0, -1e-3}, 0, 1000).save(t)
	for _, estimator := range []string{"ols", "WLS", "iwls"} {
		summary := decode[tensorSummary](t, fit(t, "--fit", estimator, "--maps", "all", "--json").expect(t, exit.CodeDone))
		fa, l3, status := readMap(t, "FA")[0], readMap(t, "L3")[0], readMap(t, "status")[0]
		if !(fa <= 1 && l3 >= 0) || status != dti.StatusConstrained || summary.Constrained != testVoxels {
			t.Errorf("%s: FA %g, L3 %g, status %g, %d constrained", estimator, fa, l3, status, summary.Constrained)
		}
	}
	fit(t, "--no-psd").expect(t, exit.CodeDone)
	if l3 := readMap(t, "L3")[0]; math.Abs(l3+1e-3) > 1e-8 {
		t.Errorf("unconstrained L3 is %g, want -0.001", l3)
	}
}

func TestBadSamplesStayInTheirVoxel(t *testing.T) {
	s := newScan(fibre, 0, 1000)
	for volume := range s.bvals {
		s.samples[volume*testVoxels] = 0
	}
	copy(s.samples[4*testVoxels+1:], []float32{float32(math.NaN()), float32(math.Inf(1)), 0, -5})
	s.save(t)
	summary := decode[tensorSummary](t, fit(t, "--maps", "all", "--json").expect(t, exit.CodeDone))
	if summary.Fitted != testVoxels-1 || summary.NotFitted != 1 || summary.Dropped != 4 {
		t.Errorf("counts %+v", summary.fitCounts)
	}
	expectFibre(t, 1, 0)
	status := readMap(t, "status")
	if int(status[0])&dti.StatusNotFitted == 0 || !slices.Equal(status[1:6], []float64{2, 2, 2, 2, 0}) {
		t.Errorf("status %v", status)
	}
	for name := range summary.Outputs {
		if values := readMap(t, name); slices.ContainsFunc(values, math.IsNaN) || name != "status" && values[0] != 0 {
			t.Errorf("%s is %v", name, values)
		}
	}
}

func TestBlankImageWarns(t *testing.T) {
	s := newScan(fibre, 0, 1000)
	clear(s.samples)
	s.save(t)
	fit(t).expect(t, exit.CodeDone, "every map is zero")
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
		newScan(fibre, 0, 1000).save(t)
		conefit(t, strings.Fields("dti dwi.nii "+flags)...).expect(t, exit.CodeDone)
		if got := listing(t, "out"); got != want {
			t.Errorf("%s: wrote %s, want %s", flags, got, want)
		}
	}
}

func TestUncompressedBesideCompressedWarns(t *testing.T) {
	newScan(fibre, 0, 1000).save(t)
	fit(t).expect(t, exit.CodeDone)
	fit(t, "--uncompressed").expect(t, exit.CodeDone, "the earlier out/s_FA.nii.gz")
	if plain := readText(t, "out/s_FA.nii"); len(plain) != 352+4*testVoxels || readText(t, "out/s_FA.nii.gz")[:2] != "\x1f\x8b" {
		t.Error("the extensions do not tell the compression")
	}
}

func TestJSONAndQuiet(t *testing.T) {
	newScan(fibre, 0, 1000).save(t)
	if got := fit(t, "--quiet"); got != (outcome{}) {
		t.Errorf("--quiet gave %+v", got)
	}
	cores := runtime.GOMAXPROCS(0)
	summary := decode[map[string]any](t, fit(t, "--json", "--quiet", "--threads", "1", "--backend", "go").expect(t, exit.CodeDone))
	const want = "backend bvals bvecs constrained dropped fit fitted grad image mask not_fitted outputs psd seconds tensor_format threads " +
		"uncertified volumes volumes_used voxels warnings"
	if keys := strings.Join(slices.Sorted(maps.Keys(summary)), " "); keys != want {
		t.Errorf("keys %s", keys)
	}
	if summary["threads"] != 1.0 || summary["backend"] != "go" || summary["warnings"] == nil || runtime.GOMAXPROCS(0) != cores {
		t.Errorf("summary %v", summary)
	}
}

func TestBadImages(t *testing.T) {
	s := newScan(fibre, 0, 1000)
	s.save(t)
	for _, name := range []string{"dwi.nii", "dwi.nii.gz"} {
		writeImage(t, name, testGrid(10), s.samples)
		whole := readText(t, name)
		for _, length := range []int{0, 10, len(whole) / 2, len(whole) - 12, len(whole) - 1} {
			writeText(t, name, whole[:length])
			conefit(t, "dti", name, "-o", "out/s").expect(t, exit.CodeBadInput, name+": ")
		}
	}
	writeImage(t, "dwi.nii", testGrid(), s.samples[:testVoxels])
	fit(t).expect(t, exit.CodeBadInput, "dwi.nii: it has 1 volume", "4-D")
	conefit(t, "dti", "absent.nii", "-o", "out/s").expect(t, exit.CodeBadInput, "absent.nii")
	if got := listing(t, "."); got != "dwi.bval dwi.bvec dwi.nii dwi.nii.gz" {
		t.Errorf("failed runs left %s", got)
	}
}

func TestOutputNeverOverwritesAnInput(t *testing.T) {
	for _, input := range []string{"dwi.nii", "dwi.bval", "dwi.bvec", "mask.nii"} {
		newScan(fibre, 0, 1000).save(t)
		writeImage(t, "mask.nii", testGrid(), slices.Repeat([]uint8{1}, testVoxels))
		before := readText(t, input)
		must(t, os.Rename(input, "s_S0.nii"))
		line := strings.Replace("dti dwi.nii --bvals dwi.bval --bvecs dwi.bvec --mask mask.nii -o ./s --uncompressed", input, "s_S0.nii", 1)
		conefit(t, strings.Fields(line)...).expect(t, exit.CodeBadInput, "would overwrite the input s_S0.nii")
		if readText(t, "s_S0.nii") != before {
			t.Errorf("%s was changed", input)
		}
	}
}

func TestBraceList(t *testing.T) {
	for paths, want := range map[string]string{
		"a_b/s_FA.nii a_b/s_MD.nii": "a_b/s_{FA,MD}.nii",
		"s_FA.nii.gz":               "s_FA.nii.gz",
		"a/s_FA.nii b/s_MD.nii":     "a/s_FA.nii, b/s_MD.nii",
	} {
		if got := braceList(strings.Fields(paths)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
