package dtifitcmd_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

// noisyShells has two shells, and samples that dtifit raises.
func noisyShells() *scantest.Scan {
	s, _ := scantest.NewKurtosis(12)
	s.Samples[9*scantest.Voxels], s.Samples[11*scantest.Voxels+1], s.Samples[13*scantest.Voxels+2] = 0, -20, 2
	return s
}

// withDecay replaces a scan's samples by 1000·exp(−decay).
func withDecay(s *scantest.Scan, decay func(b float64, g [3]float64) float64) *scantest.Scan {
	for i := range s.Samples {
		volume := i / scantest.Voxels
		s.Samples[i] = float32(1000 * math.Exp(-decay(s.Bvals[volume], s.Bvecs[volume])))
	}
	return s
}

// voxelOf returns a voxel's components in a written map.
func voxelOf(t *testing.T, name string, voxel int) (components []float64) {
	t.Helper()
	for volume := range slices.Chunk(scantest.ReadMap(t, name), scantest.Voxels) {
		components = append(components, volume[voxel])
	}
	return components
}

func expectMaps(t *testing.T, voxel int, want map[string]float64) {
	t.Helper()
	for name, value := range want {
		if got := voxelOf(t, name, voxel)[0]; !(math.Abs(got-value) <= 1e-4*math.Abs(value)) {
			t.Errorf("voxel %d: %s is %g, want %g", voxel, name, got, value)
		}
	}
}

func TestKurtAndKurtdirMatchAnIndependentFit(t *testing.T) {
	s := noisyShells()
	saveForDtifit(t, s)
	for _, flags := range []string{"--kurt", "--kurt --wls", "--kurt --kurtdir"} {
		dtifit(t, flags+" --no-psd --sse --save_tensor").Expect(t, exit.CodeDone)
		for voxel := range scantest.Voxels {
			want := fitMeanKurtosis(t, s, voxel, strings.Contains(flags, "wls"))
			if strings.Contains(flags, "kurtdir") {
				want.fitAlongAxes(t)
			}
			expectMaps(t, voxel, want.maps())
			if got := voxelOf(t, "tensor", voxel); !floats.EqualApprox(got, want.tensor(), 1e-9) {
				t.Errorf("%s, voxel %d: the tensor is %g, want %g", flags, voxel, got, want.tensor())
			}
			if cosine := floats.Dot(voxelOf(t, "V2", voxel), want.axes[1]); !(math.Abs(cosine) > 1-1e-6) {
				t.Errorf("%s, voxel %d: V2 has a cosine of %g with the right one", flags, voxel, cosine)
			}
		}
	}
}

func TestKurtAndKurtdirRecoverTheirOwnModels(t *testing.T) {
	eigenvalues := [3]float64{1.5e-3, 0.6e-3, 0.3e-3}
	along := func(g, values [3]float64) float64 {
		return values[0]*g[0]*g[0] + values[1]*g[1]*g[1] + values[2]*g[2]*g[2]
	}
	const kurtosis, variance = 0.9, 0.9 * 0.8e-3 * 0.8e-3
	// The gradients are 10% stronger than the table says.
	saveForDtifit(t, withDecay(noisyShells(), func(b float64, g [3]float64) float64 {
		b *= 1.1 * 1.1
		return b*along(g, eigenvalues) - b*b*variance/6
	}))
	deviations := make([]float32, 9*scantest.Voxels)
	for _, entry := range []int{0, 4, 8} {
		copy(deviations[entry*scantest.Voxels:], slices.Repeat([]float32{0.1}, scantest.Voxels))
	}
	scantest.WriteImage(t, "grad_dev.nii", scantest.Grid(9), deviations)
	dtifit(t, "--kurt --kurtdir --gradnonlin grad_dev").Expect(t, exit.CodeDone)
	expectMaps(t, 5, map[string]float64{
		"kurt": kurtosis, "S0": 1000, "L1": eigenvalues[0], "L3": eigenvalues[2],
		"MO":    3 * math.Sqrt(6) * 0.07 / math.Pow(0.78, 1.5), // from deviations of 0.7, −0.2 and −0.5
		"kurt1": variance / (eigenvalues[0] * eigenvalues[0]), "kurt3": variance / (eigenvalues[2] * eigenvalues[2]),
	})
}

func TestKurtFindsTheBestSemidefiniteTensor(t *testing.T) {
	s := withDecay(noisyShells(), func(b float64, g [3]float64) float64 {
		slant := g[0] + g[1] + g[2]
		return b*(1e-3*g[0]*g[0]+0.5e-3*g[1]*g[1]-0.2e-3*slant*slant) - b*b*0.1e-6/6
	})
	saveForDtifit(t, s)
	got := dtifit(t, "--kurt --save_tensor --json").Expect(t, exit.CodeDone)
	if counts := clitest.Decode[scan.Summary](t, got).Counts; counts.Constrained != scantest.Voxels {
		t.Errorf("the counts are %+v", counts)
	}

	// At the optimum the misfit is level in S0 and the kurtosis, and its gradient
	// in the tensor is semidefinite and orthogonal to the tensor.
	tensor, md := voxelOf(t, "tensor", 0), voxelOf(t, "MD", 0)[0]
	x := slices.Concat(tensor, []float64{math.Log(voxelOf(t, "S0", 0)[0]), voxelOf(t, "kurt", 0)[0] * md * md})
	gradient := fitMeanKurtosis(t, s, 0, false).gradientAt(x)
	size := floats.Norm(gradient[:6], 2)
	halved := []float64{gradient[0], gradient[1] / 2, gradient[2] / 2, gradient[3], gradient[4] / 2, gradient[5]}
	dual, _ := eigen(t, halved)
	primal, _ := eigen(t, tensor)
	slackness := floats.Dot(gradient[:6], tensor) / md
	rounding := 1e-3 * size // of the maps to float32
	isLevel := floats.Norm(gradient[6:], 2) < rounding
	if !(isLevel && dual[2] > -rounding && math.Abs(slackness) < rounding && primal[2] >= 0) {
		t.Errorf("the eigenvalues are %g and the gradient %g, with eigenvalues %g", primal, gradient, dual)
	}

	dtifit(t, "--kurtdir").Expect(t, exit.CodeDone)
	expectMaps(t, 0, map[string]float64{"L3": 0, "kurt3": 0})
}

func TestKurtLeavesOutBadSamplesAndVoxels(t *testing.T) {
	s := noisyShells()
	s.Samples[20*scantest.Voxels+4] = float32(math.NaN())
	for volume, b := range s.Bvals {
		s.Samples[volume*scantest.Voxels+5] = 0
		if b == 0 {
			s.Samples[volume*scantest.Voxels+6] = 0
		}
	}
	saveForDtifit(t, s)
	got := dtifit(t, "--kurtdir --no-psd --littlebit --json").Expect(t, exit.CodeDone)
	summary := clitest.Decode[scan.Summary](t, got)
	outputs := summary.Outputs
	if summary.NotFitted != 2 || outputs["kurt"] != "" || outputs["kurt2"] != "out/s_kurt2littlebit.nii.gz" {
		t.Errorf("the summary is %+v", summary)
	}

	dtifit(t, "--kurt --kurtdir --no-psd --sse").Expect(t, exit.CodeDone)
	s.Bvals, s.Bvecs = slices.Delete(s.Bvals, 20, 21), slices.Delete(s.Bvecs, 20, 21)
	s.Samples = slices.Delete(s.Samples, 20*scantest.Voxels, 21*scantest.Voxels)
	want := fitMeanKurtosis(t, s, 4, false)
	want.fitAlongAxes(t)
	expectMaps(t, 4, want.maps())
	expectMaps(t, 6, map[string]float64{"kurt": 0, "S0": 0})
}
