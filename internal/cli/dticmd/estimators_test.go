package dticmd_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

// warned reports that one of a fit's warnings has a phrase.
func warned(summary scan.Summary, phrase string) bool {
	return slices.ContainsFunc(summary.Warnings, func(warning string) bool { return strings.Contains(warning, phrase) })
}

func TestSeveralShellsGetAFitThatKeepsFluid(t *testing.T) {
	const fluid, noiseFloor = 3e-3, 50
	s := scantest.New([6]float64{fluid, 0, 0, fluid, 0, fluid}, 0, 1000, 1000, 1000, 2500, 2500, 2500)
	for i, sample := range s.Samples {
		s.Samples[i] = max(sample, noiseFloor)
	}
	s.Save(t)

	summary := summaryOf(t)
	md := scantest.ReadMap(t, "MD")[0]
	if summary.Fit != "iwls" || math.Abs(md/fluid-1) > 0.1 || warned(summary, "S0") {
		t.Errorf("%s gave MD %g, and warned of %q", summary.Fit, md, summary.Warnings)
	}
	if summary := summaryOf(t, "--fit", "wls"); summary.Fit != "wls" || !warned(summary, "use --fit iwls") {
		t.Errorf("%s warned of %q", summary.Fit, summary.Warnings)
	}
	if summary := summaryOf(t, "--bmax", "1000"); summary.Fit != "wls" {
		t.Errorf("the one shell that is left got %s", summary.Fit)
	}
}

// With enough samples at a high enough floor, no estimator keeps to a lone b=0.
func TestEveryFitSaysWhenFluidCollapses(t *testing.T) {
	const fluid, noiseFloor = 3e-3, 130
	shells := append([]float64{0}, slices.Repeat([]float64{1000, 2500}, 8)...)
	s := scantest.New([6]float64{fluid, 0, 0, fluid, 0, fluid}, shells...)
	for i, sample := range s.Samples {
		s.Samples[i] = max(sample, noiseFloor)
	}
	s.Save(t)

	const advice = "leave out the high shells with --bmax"
	for _, fit := range []string{"auto", "nlls", "robust"} {
		summary := summaryOf(t, "--fit", fit)
		if s0 := scantest.ReadMap(t, "S0")[0]; s0 > 500 || !warned(summary, advice) {
			t.Errorf("%s gave S0 %g, and warned of %q", fit, s0, summary.Warnings)
		}
	}
	summary := summaryOf(t, "--bmax", "1000")
	if s0 := scantest.ReadMap(t, "S0")[0]; math.Abs(s0-1000) > 1 || warned(summary, "S0") {
		t.Errorf("the advice gave S0 %g, and warnings of %q", s0, summary.Warnings)
	}
}

func TestBValueScalingSaysWhatAVectorsLengthMeans(t *testing.T) {
	withLength := func(length, bFactor float64) {
		s := scantest.New(scantest.Fibre, 0, 1000)
		for i, g := range s.Bvecs {
			s.Bvecs[i] = [3]float64{g[0] * length, g[1] * length, g[2] * length}
			s.Bvals[i] *= bFactor
		}
		s.Save(t)
	}
	const advice = "--bvalue-scaling no"
	for _, amplitude := range []float64{0.6, 40} {
		withLength(amplitude, 1)
		if summary := summaryOf(t, "--bvalue-scaling", "no"); warned(summary, advice) {
			t.Errorf("warned of %q", summary.Warnings)
		}
		scantest.ExpectFibre(t, 1)
	}

	scantest.RunDTI(t).Expect(t, exit.CodeBadInput, "not a direction", advice)

	const nearlyOne = 0.993
	withLength(nearlyOne, 1/(nearlyOne*nearlyOne))
	summaryOf(t, "--bvalue-scaling", "yes")
	scantest.ExpectFibre(t, 1)

	withLength(0.5, 4)
	scantest.RunDTI(t).Expect(t, exit.CodeDone, advice)
	scantest.ExpectFibre(t, 1)
}

func TestAFloorMendsSingularTensorsForANTs(t *testing.T) {
	scantest.New([6]float64{0.5e-3, 0, 0, 0.2e-3, 0, -0.1e-3}, 0, 1000).Save(t)
	for flags, want := range map[string]bool{
		"--tensor-format nifti":              true,
		"--tensor-format nifti --floor 1e-4": false,
		"--tensor-format nifti --maps FA":    false,
		"--tensor-format nifti --no-psd":     false,
		"--tensor-format mrtrix":             false,
	} {
		if summary := summaryOf(t, strings.Fields(flags)...); warned(summary, "--floor") != want {
			t.Errorf("%s warned of %q", flags, summary.Warnings)
		}
	}

	summary := summaryOf(t, "--floor", "1e-4")
	if l3 := scantest.ReadMap(t, "L3")[0]; summary.Floor != 1e-4 || l3 < 1e-4 || l3 > 1.00001e-4 {
		t.Errorf("L3 is %g over a floor of %g", l3, summary.Floor)
	}
	for flags, phrase := range map[string]string{
		"--floor -1":            "not negative",
		"--floor 0.1":           "free water",
		"--floor 1e-4 --no-psd": "only one",
	} {
		scantest.RunDTI(t, strings.Fields(flags)...).Expect(t, exit.CodeBadInput, phrase)
	}
}

// These two are the scans in which the most voxels do not settle.
func TestSignalFitsEndWellWithoutAMask(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow under emulation")
	}
	images := []string{realdata.Path(t, "spine", "dmri.nii.gz"), realdata.Path(t, "toshiba", "dwi.nii.gz")}
	t.Chdir(t.TempDir())
	for _, image := range images {
		for _, fit := range []string{"nlls", "robust"} {
			got := clitest.Run(t, "dti", image, "-o", "out/s", "--fit", fit, "--maps", "status", "--json")
			summary := clitest.Decode[scan.Summary](t, got.Expect(t, exit.CodeDone))
			if summary.Linear == 0 || summary.Linear > summary.Fitted/100 {
				t.Errorf("%s, %s: %d of %d voxels have a linear fit", image, fit, summary.Linear, summary.Fitted)
			}
		}
	}
}

func TestRobustAgreesWithNLLSOnARealMultiShellScan(t *testing.T) {
	image, mask := realdata.Path(t, "multishell", "dwi.nii.gz"), realdata.Path(t, "multishell", "mask.nii.gz")
	t.Chdir(t.TempDir())
	md := func(fit string) []float64 {
		got := clitest.Run(t, "dti", image, "--mask", mask, "-o", "out/s", "--fit", fit, "--maps", "MD")
		if got.Expect(t, exit.CodeDone).Stderr != "" {
			t.Errorf("%s raised a false alarm: %s", fit, got.Stderr)
		}
		return scantest.ReadMap(t, "MD")
	}
	md("auto") // for its silence, although artefacts pull down the S0 of a few voxels
	robust, differing := md("robust"), 0
	for voxel, want := range md("nlls") {
		if math.Abs(robust[voxel]-want) > 0.3*want {
			differing++
		}
	}
	if differing > 8 {
		t.Errorf("MD differs by over 30%% in %d of 8,865 voxels", differing)
	}
}
