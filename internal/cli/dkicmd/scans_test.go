package dkicmd_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/dki"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/internal/testkit/scantest"
	"github.com/conefit/conefit/nifti"
)

const (
	masked = "dwi.nii.gz --mask mask.nii.gz "
	bMax   = 2000 // of the real scan
)

// copyBrain moves the test to a copy of the real scan, and returns the voxels of its mask.
func copyBrain(t *testing.T) (brain []int) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow under emulation")
	}
	source := realdata.Path(t, "multishell")
	t.Chdir(t.TempDir())
	clitest.Must(t, os.CopyFS(".", os.DirFS(source)))
	_, mask := scantest.ReadImage(t, "mask.nii.gz")
	for voxel, inside := range mask {
		if inside > 0 {
			brain = append(brain, voxel)
		}
	}
	return brain
}

// violation returns the most by which the written tensors break 0 ≤ V(g) ≤ 3·D(g)/bmax,
// as a share of that bound's mean.
func violation(t *testing.T, voxels []int) (worst float64) {
	t.Helper()
	written := readForms(t).along(sphere(30_000))
	for _, voxel := range voxels {
		d, v := written.at(voxel)
		floats.Scale(3.0/bMax, d)
		floats.Sub(d, v)
		if least := min(floats.Min(v), floats.Min(d)); !(least >= 0) {
			worst = max(worst, -least/math.Abs(3*written.md(voxel)/bMax))
		}
	}
	return worst
}

func TestARealBrainIsCertifiedAndPossible(t *testing.T) {
	brain := copyBrain(t)
	summary := fit(t, masked+"--report")
	if summary.Fitted != len(brain) || summary.Uncertified > 0 || summary.Constrained < len(brain)/4 {
		t.Errorf("the counts are %+v", summary.Counts)
	}
	for _, name := range []string{"MK", "AK", "RK", "MKT", "KFA", "L3"} {
		if least := slices.Min(scantest.ReadMap(t, name)); !(least >= 0) {
			t.Errorf("%s is %g somewhere", name, least)
		}
	}
	worst := violation(t, brain)
	t.Logf("the files break the constraint by at most %.1e", worst)
	if !(worst < 1e-6) {
		t.Error("that is more than rounding to float32")
	}

	free := fit(t, masked+"--report --constraint none").Quality
	if summary.Quality.NegativeMKPercent != 0 || free.NegativeMKPercent < 1 || violation(t, brain[:100]) < 0.01 {
		t.Errorf("MK is negative in %g%% with the constraint, and %g%% without",
			summary.Quality.NegativeMKPercent, free.NegativeMKPercent)
	}
}

func TestEveryMapIsFiniteWithoutAMask(t *testing.T) {
	copyBrain(t)
	isWild := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
	for _, flags := range []string{"", "--constraint none", "--constraint convex --auto-mask"} {
		for name := range fit(t, "dwi.nii.gz --maps all --report "+flags).Outputs {
			if slices.ContainsFunc(scantest.ReadMap(t, name), isWild) {
				t.Errorf("%q: %s is not finite", flags, name)
			}
		}
	}
}

// circle returns directions around the circle through two orthogonal ones.
func circle(a, b []float64) (directions [][3]float64) {
	const n = 200
	for i := range n {
		sin, cos := math.Sincos(math.Pi * float64(i) / n)
		directions = append(directions, [3]float64{cos*a[0] + sin*b[0], cos*a[1] + sin*b[1], cos*a[2] + sin*b[2]})
	}
	return directions
}

// meanAndAnisotropy returns MKT and KFA, from all 81 entries of W.
func meanAndAnisotropy(w []float64) (mkt, kfa float64) {
	isotropic := []float64{1, 1, 1, 0, 0, 0, 0, 0, 0, 1. / 3, 1. / 3, 1. / 3, 0, 0, 0}
	mkt = (floats.Sum(w[:3]) + 2*floats.Sum(w[9:12])) / 5
	var deviation, norm float64
	for _, place := range expand(dipyOrder) {
		deviation = math.Hypot(deviation, w[place]-mkt*isotropic[place])
		norm = math.Hypot(norm, w[place])
	}
	return mkt, deviation / norm
}

func TestMapsFollowFromTheWrittenTensors(t *testing.T) {
	brain := copyBrain(t)
	fit(t, masked+"--maps all")
	maps := map[string]*mat.Dense{}
	for _, name := range strings.Fields("MK AK RK MKT KFA V1 V2 V3 status") {
		maps[name] = readMatrix(t, name)
	}
	written := readForms(t).along(sphere(30_000))
	worst := map[string]float64{}
	for some := range slices.Chunk(brain, 23) {
		voxel := some[0]
		at := func(name string) []float64 { return mat.Col(nil, voxel, maps[name]) }
		if int(at("status")[0])&dki.StatusSingular != 0 || at("MKT")[0] < 1e-3 { // KFA is then 0/0
			continue
		}
		mkt, kfa := meanAndAnisotropy(mat.Col(nil, voxel, written.kurtosis))
		for name, want := range map[string]float64{
			"MK":  written.meanKurtosis(voxel),
			"AK":  written.along([][3]float64{[3]float64(at("V1"))}).meanKurtosis(voxel),
			"RK":  written.along(circle(at("V2"), at("V3"))).meanKurtosis(voxel),
			"MKT": mkt,
			"KFA": kfa,
		} {
			worst[name] = max(worst[name], math.Abs(at(name)[0]-want))
		}
	}
	t.Logf("the largest differences are %v", worst)
	for _, name := range strings.Fields("MK AK RK MKT KFA") {
		if miss, compared := worst[name]; !compared || !(miss < 1e-4) {
			t.Errorf("%s differs from its definition by %g", name, miss)
		}
	}
}

func TestTheUnitOfBChangesOnlyTheDiffusivities(t *testing.T) {
	copyBrain(t)
	fit(t, masked+"--maps MK,MD")
	mk, md := scantest.ReadMap(t, "MK"), scantest.ReadMap(t, "MD")
	for _, unit := range []float64{1e-3, 1e6} { // ms/µm² and s/m²
		var bvals []byte
		for word := range strings.FieldsSeq(clitest.ReadText(t, "dwi.bval")) {
			b, err := strconv.ParseFloat(word, 64)
			clitest.Must(t, err)
			bvals = fmt.Appendln(bvals, b*unit)
		}
		clitest.WriteText(t, "scaled", string(bvals))
		fit(t, masked+"--maps MK,MD --bvals scaled")
		scaledMD := scantest.ReadMap(t, "MD")
		floats.Scale(unit, scaledMD)
		if !floats.EqualApprox(mk, scantest.ReadMap(t, "MK"), 1e-4) || !floats.EqualApprox(md, scaledMD, 1e-8) {
			t.Errorf("the maps change with b-values times %g", unit)
		}
	}
}

func TestMatchesMRtrixOnAnObliqueRightHandedImage(t *testing.T) {
	brain := copyBrain(t)
	realdata.NeedMRtrix(t, "dwi2tensor")
	header, samples := scantest.ReadImage(t, "dwi.nii.gz")
	for i := range samples {
		samples[i] = max(samples[i], 1) // MRtrix3 floors what conefit leaves out
	}
	scantest.WriteImage(t, "dwi.nii", scantest.Oblique.Header(header.Shape...), samples)
	mrtrix := func(line string) { realdata.MRtrix(t, strings.Fields(line)[0], strings.Fields(line)[1:]...) }
	mrtrix("mrconvert dwi.nii -fslgrad dwi.bvec dwi.bval dwi.mif -export_grad_mrtrix theirs.b")
	mrtrix("dwi2tensor dwi.mif tensor.nii -dkt kurtosis.nii")

	for _, input := range []string{"dwi.nii", "dwi.nii --grad theirs.b", "dwi.mif"} {
		fit(t, input+" --constraint none --tensor-format mrtrix --maps tensor,kurtosis")
		for _, name := range []string{"tensor", "kurtosis"} {
			worst := largestDifference(t, "out/s_"+name+".nii.gz", name+".nii", brain)
			t.Logf("%s: %s differs by at most %.1e", input, name, worst)
			if !(worst < 1e-4) {
				t.Fail()
			}
		}
	}
}

// largestDifference compares voxels relative to the norm of their components.
func largestDifference(t *testing.T, gotPath, wantPath string, voxels []int) (worst float64) {
	t.Helper()
	read := func(path string) (nifti.Header, *mat.Dense) {
		header, values := scantest.ReadImage(t, path)
		return header, mat.NewDense(header.Volumes(), header.Voxels(), values)
	}
	gotHeader, got := read(gotPath)
	wantHeader, want := read(wantPath)
	if !slices.Equal(gotHeader.Shape, wantHeader.Shape) {
		t.Fatalf("the shape is %v, want %v", gotHeader.Shape, wantHeader.Shape)
	}
	for _, voxel := range voxels {
		theirs := mat.Col(nil, voxel, want)
		worst = max(worst, floats.Distance(mat.Col(nil, voxel, got), theirs, 2)/floats.Norm(theirs, 2))
	}
	return worst
}
