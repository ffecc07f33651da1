package quartic

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestToMRtrixKeepsTheForm(t *testing.T) {
	const voxels = 300
	mirrored := [3][3]float64{{2. / 3, -1. / 3, 2. / 3}, {2. / 3, 2. / 3, -1. / 3}, {1. / 3, -2. / 3, -2. / 3}}
	rng := rand.New(rand.NewPCG(1, 0))
	before := make([]float32, Len*voxels)
	for i := range before {
		before[i] = float32(rng.NormFloat64())
	}
	after := append([]float32(nil), before...)
	ToMRtrix(after, mirrored)

	for voxel := range voxels {
		var w, turnedW [Len]float64
		for i, place := range MRtrixOrder {
			w[i], turnedW[place] = float64(before[i*voxels+voxel]), float64(after[i*voxels+voxel])
		}
		g := [3]float64{rng.Float64(), -rng.Float64(), rng.Float64()}
		var turned [3]float64
		for i, row := range mirrored {
			turned[i] = row[0]*g[0] + row[1]*g[1] + row[2]*g[2]
		}
		if got, want := Form(turnedW, turned), Form(w, g); math.Abs(got-want) > 1e-5 {
			t.Fatalf("voxel %d: the form is %g, and was %g", voxel, got, want)
		}
	}
}

func TestIsotropic(t *testing.T) {
	if got := Form(Isotropic(), [3]float64{1, -2, 3}); math.Abs(got-14*14) > 1e-12 {
		t.Errorf("the form is %g", got)
	}
}
