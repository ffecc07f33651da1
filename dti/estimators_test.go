package dti

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/internal/testkit/backendtest"
)

// designRow returns 1 and −b·svec(ggᵀ) for a volume.
func designRow(table *Table, v int) []float64 {
	var outer mat.Dense
	g := mat.NewVecDense(3, table.g[v][:])
	outer.Outer(-table.b[v], g, g)
	return append([]float64{1}, svec.Of(&outer)...)
}

func TestSignalFitsAreStationary(t *testing.T) {
	const voxels = 150
	table := spiralTable(t, 20)
	samples := noisyFibres(table, voxels, 8)
	samples[5*voxels+1], samples[6*voxels+2] = 0, math.NaN()
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, constrain := range []bool{true, false} {
			r := mustFit(t, Signal{Voxels: voxels, Samples: samples}, table, Options{
				Estimator: NLLS, Unconstrained: !constrain, Maps: AllMaps(), Backend: backend,
			})
			if constrain != (r.Constrained > 0) || r.Fitted != voxels || r.Dropped != 2 || r.Uncertified > 0 ||
				slices.Max(r.Maps[Outliers]) > 0 {
				t.Errorf("%d fitted, %d constrained, %d with samples dropped, %d uncertified",
					r.Fitted, r.Constrained, r.Dropped, r.Uncertified)
			}
			for voxel := range voxels {
				tensor, gradient, size := tensorAt(r, voxel), make([]float64, 7), 0.0
				for v, s := range voxelOf(samples, voxels, voxel) {
					row := designRow(table, v)
					if fit := float64(r.Maps[S0][voxel]) * math.Exp(floats.Dot(row[1:], tensor)); s > 0 {
						floats.AddScaled(gradient, fit*(fit-s), row)
						size += fit * fit
					}
				}
				floats.Scale(1/size, gradient)
				dual := eigenvalues(gradient[1:])
				if math.Abs(gradient[0]) > 1e-5 || dual[0] < -1e-2 || !constrain && dual[2] > 1e-2 ||
					math.Abs(floats.Dot(gradient[1:], tensor)) > 1e-5 {
					t.Fatalf("voxel %d: the gradient is %v", voxel, gradient) // in D it carries a factor b
				}
			}
			if constrain {
				checkPossible(t, r)
			}
		}
	})
}

func TestRobustFitRejectsDroppedSignal(t *testing.T) {
	const voxels = 200
	table := spiralTable(t, 30)
	clean := noisyFibres(table, voxels, 1)
	spoilt := slices.Clone(clean)
	for v, factor := range map[int]float64{4: 0.3, 15: 0.2, 23: 2.5} {
		floats.Scale(factor, spoilt[v*voxels:][:voxels])
	}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		fit := func(samples []float64, estimator Estimator) *Result {
			return mustFit(t, Signal{Voxels: voxels, Samples: samples}, table, Options{
				Estimator: estimator, Maps: AllMaps(), Backend: backend,
			})
		}
		want, robust, naive := fit(clean, NLLS), fit(spoilt, Robust), fit(spoilt, NLLS)
		checkPossible(t, robust)
		var robustMiss, naiveMiss, rejected float64
		for voxel := range voxels {
			robustMiss += floats.Distance(tensorAt(robust, voxel), tensorAt(want, voxel), 2)
			naiveMiss += floats.Distance(tensorAt(naive, voxel), tensorAt(want, voxel), 2)
			rejected += float64(robust.Maps[Outliers][voxel]) / voxels
		}
		if robustMiss > naiveMiss/10 || rejected < 3 || rejected > 3.6 || robust.Dropped != 0 ||
			robust.Constrained == 0 {
			t.Errorf("errors %g against %g, with %g rejected a voxel and %d constrained",
				robustMiss, naiveMiss, rejected, robust.Constrained)
		}
	})
}

func TestRobustFitKeepsWhatItCannotSpare(t *testing.T) {
	const voxels = 40
	table := spiralTable(t, 6)
	signal := Signal{Voxels: voxels, Samples: noisyFibres(table, voxels, 5)}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		r := mustFit(t, signal, table, Options{Estimator: Robust, Maps: AllMaps(), Backend: backend})
		if r.Fitted != voxels || slices.Max(r.Maps[Outliers]) > 0 {
			t.Errorf("%d fitted, and up to %v samples rejected", r.Fitted, slices.Max(r.Maps[Outliers]))
		}
	})
}

// dtifitReference follows dtifit's rules with gonum.
func dtifitReference(t *testing.T, table *Table, signal []float64, weighted bool) (tensor []float64, s0, sse float64) {
	t.Helper()
	n := len(signal)
	solve := func(sample func(s float64) float64) []float64 {
		a, y := mat.NewDense(n, 7, nil), mat.NewVecDense(n, nil)
		for v, s := range signal {
			root := 1.0
			if weighted && s > 0 {
				root = s
			}
			a.SetRow(v, floats.ScaleTo(make([]float64, 7), root, designRow(table, v)))
			y.SetVec(v, root*math.Log(sample(s)))
		}
		var theta mat.VecDense
		if err := theta.SolveVec(a, y); err != nil {
			t.Fatal(err)
		}
		return theta.RawVector().Data
	}
	s0 = math.Exp(solve(func(s float64) float64 {
		if s <= 0 {
			return 1
		}
		return s
	})[0])
	mean := floats.Sum(signal) / float64(n)
	if s0 < mean {
		s0 = floats.Norm(signal, math.Inf(1))
	}
	theta := solve(func(s float64) float64 { return max(s, s0/100) })
	for v, s := range signal {
		residual := math.Log(max(s, s0/100)) - floats.Dot(designRow(table, v), theta)
		sse += residual * residual
	}
	return theta[1:], max(mean, math.Exp(theta[0])), sse
}

func TestDtifitEstimatorsFollowItsRules(t *testing.T) {
	const voxels = 40
	table := spiralTable(t, 12)
	samples := noisyFibres(table, voxels, 4)
	samples[3*voxels+1], samples[4*voxels+2], samples[5*voxels+3] = 0, -20, 0.2
	samples[5] = 10 // at b=0
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, estimator := range []Estimator{DtifitOLS, DtifitWLS} {
			opts := Options{Estimator: estimator, Unconstrained: true, Maps: AllMaps(), Backend: backend}
			r := mustFit(t, Signal{Voxels: voxels, Samples: samples}, table, opts)
			for voxel := range voxels {
				tensor, s0, sse := dtifitReference(t, table, voxelOf(samples, voxels, voxel), estimator == DtifitWLS)
				got := []float64{float64(r.Maps[S0][voxel]), float64(r.Maps[SSE][voxel])}
				if floats.Distance(tensorAt(r, voxel), tensor, 2) > 1e-5*floats.Norm(tensor, 2) ||
					!floats.EqualApprox(got, []float64{s0, sse}, 1e-4) {
					t.Errorf("%v, voxel %d: %v with S0 and sse %v, want %v, %v, %v",
						estimator, voxel, tensorAt(r, voxel), got, tensor, s0, sse)
				}
			}
			opts.Unconstrained = false
			checkPossible(t, mustFit(t, Signal{Voxels: voxels, Samples: samples}, table, opts))
		}
	})
}

func TestDeviationsEqualAFitWithTheTrueGradients(t *testing.T) {
	const voxels = 35
	rng, table := rand.New(rand.NewPCG(5, 0)), spiralTable(t, 15)
	signal := Signal{Voxels: voxels, Samples: noisyFibres(table, voxels, 8), Deviations: make([]float32, 9*voxels)}
	for i := range signal.Deviations {
		signal.Deviations[i] = float32(0.08 * rng.NormFloat64())
	}
	signal.Deviations[0] = float32(math.NaN())
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		r := mustFit(t, signal, table, Options{Maps: AllMaps(), Backend: backend})
		checkPossible(t, r)
		if r.Maps[Status][0] != StatusNotFitted || r.NotFitted != 1 || r.Constrained == 0 {
			t.Errorf("%d not fitted, %d constrained", r.NotFitted, r.Constrained)
		}
		for voxel := 1; voxel < voxels; voxel++ {
			bent := *table
			bent.g = slices.Clone(table.g)
			for v, g := range table.g {
				for entry := range 9 {
					bent.g[v][entry%3] += float64(signal.Deviations[entry*voxels+voxel]) * g[entry/3]
				}
			}
			want, _ := referenceFit(&bent, voxelOf(signal.Samples.([]float64), voxels, voxel), WLS, true, 1e3)
			if miss := floats.Distance(tensorAt(r, voxel), want.tensor, 2); miss > 1e-5*want.free {
				t.Errorf("voxel %d misses by %g", voxel, miss)
			}
		}
	})
}
