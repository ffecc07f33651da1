package dti

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/testkit/backendtest"
)

// sampleSize returns a number of voxels, or a tenth of it under emulation.
func sampleSize(voxels int) int {
	if testing.Short() {
		return voxels / 10
	}
	return voxels
}

// With few directions at the noise floor, Gauss-Newton steps alone leave the
// odd voxel unsettled.
func TestFluidWithFewDirectionsSettles(t *testing.T) {
	voxels := sampleSize(6000)
	table := shellTable(t, shell{0, 1, 0}, shell{1500, 12, 0})
	samples := isotropic(table, voxels, 3e-3, 3)
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		opts := Options{Estimator: NLLS, Maps: AllMaps(), Backend: backend}
		r := mustFit(t, Signal{Voxels: voxels, Samples: samples}, table, opts)
		if r.Fitted != voxels || r.Uncertified > 0 || r.Linear > 0 {
			t.Fatalf("%d fitted, %d uncertified and %d linear", r.Fitted, r.Uncertified, r.Linear)
		}
		for voxel := range voxels {
			checkOptimal(t, r, voxel, table, voxelOf(samples, voxels, voxel), nil, 0)
		}
	})
}

func TestAVoxelThatDoesNotSettleGetsALinearFit(t *testing.T) {
	const voxels = 150
	rng, table := rand.New(rand.NewPCG(9, 0)), spiralTable(t, 8)
	samples := make([]float32, voxels*table.volumes)
	for i := range samples {
		samples[i] = float32(math.Exp(3 * rng.NormFloat64())) // no tensor comes near these
	}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		fit := func(estimator Estimator) *Result {
			opts := Options{Estimator: estimator, Maps: AllMaps(), Backend: backend}
			return mustFit(t, Signal{Voxels: voxels, Samples: samples}, table, opts)
		}
		r, reweighted, ordinary := fit(NLLS), fit(IWLS), fit(OLS)
		checkPossible(t, r)
		linear := 0
		for voxel, status := range r.Maps[Status] {
			if int(status)&StatusLinear == 0 {
				continue
			}
			linear++
			from := reweighted
			if int(reweighted.Maps[Status][voxel])&(StatusUncertified|StatusNotFitted) != 0 {
				from = ordinary
			}
			want := tensorAt(from, voxel)
			if miss := floats.Distance(tensorAt(r, voxel), want, 2); miss > 1e-4*floats.Norm(want, 2) {
				t.Errorf("voxel %d misses the linear fit by %g", voxel, miss)
			}
		}
		if linear == 0 || r.Linear != linear || r.Uncertified > 0 || r.Fitted != voxels {
			t.Errorf("%d fitted, %d marked linear, %d counted, %d uncertified",
				r.Fitted, linear, r.Linear, r.Uncertified)
		}
	})
}
