package dti

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/testkit/backendtest"
)

// lastWeights returns those of a linear estimator's last pass, for a voxel
// whose samples are all well above zero.
func lastWeights(t *testing.T, table *Table, samples []float64, estimator Estimator) []float64 {
	t.Helper()
	n := len(samples)
	roots := slices.Repeat([]float64{1}, n)
	if estimator == IWLS || estimator == DtifitWLS {
		copy(roots, samples)
	}
	for range map[Estimator]int{WLS: 1, IWLS: 2}[estimator] {
		a, y := mat.NewDense(n, 7, nil), mat.NewVecDense(n, nil)
		for v, s := range samples {
			a.SetRow(v, floats.ScaleTo(make([]float64, 7), roots[v], designRow(table, v)))
			y.SetVec(v, roots[v]*math.Log(s))
		}
		var theta mat.VecDense
		if err := theta.SolveVec(a, y); err != nil {
			t.Fatal(err)
		}
		for v := range roots {
			roots[v] = math.Exp(floats.Dot(designRow(table, v), theta.RawVector().Data))
		}
	}
	return floats.MulTo(roots, roots, roots)
}

// checkOptimal recomputes the optimality conditions of a voxel's fit over
// tensors ⪰ floor·I. Without weights the fit is of the signal itself.
func checkOptimal(t *testing.T, r *Result, voxel int, table *Table, samples, weights []float64, floor float64) {
	t.Helper()
	const tolerance = 2e-5
	tensor, gradient, total := tensorAt(r, voxel), make([]float64, 7), 0.0
	for v, s := range samples {
		row := designRow(table, v)
		fit := float64(r.Maps[S0][voxel]) * math.Exp(floats.Dot(row[1:], tensor))
		weight, residual := fit*fit, 1-s/fit
		if weights != nil {
			weight, residual = weights[v], math.Log(fit/s)
		}
		floats.AddScaled(gradient, weight*residual, row)
		total += weight
	}
	floats.Scale(1/total, gradient)

	excess := floats.SubTo(make([]float64, 6), tensor, []float64{floor, 0, floor, 0, 0, floor})
	feasible := eigenvalues(excess)[0] >= 0
	dualFeasible := eigenvalues(gradient[1:])[0] > -tolerance*slices.Max(table.b)
	complementary := math.Abs(floats.Dot(gradient[1:], excess)) < tolerance
	if !feasible || !dualFeasible || !complementary || math.Abs(gradient[0]) > tolerance {
		t.Fatalf("voxel %d, status %v: eigenvalues %v, gradient %v",
			voxel, r.Maps[Status][voxel], eigenvalues(tensor), gradient)
	}
}

func TestAFlooredFitIsTheBestAboveItsFloor(t *testing.T) {
	const voxels = 60
	table := spiralTable(t, 20)
	samples := noisyFibres(table, voxels, 3)
	signal := Signal{Voxels: voxels, Samples: samples}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, estimator := range everyEstimator {
			// From a floor that one eigenvalue meets to one that all three do.
			for _, floor := range []float64{1e-4, 5e-4, 2.5e-3} {
				opts := Options{Estimator: estimator, Floor: floor, Maps: AllMaps(), Backend: backend}
				r := mustFit(t, signal, table, opts)
				if r.Constrained < voxels/5 || r.Fitted != voxels || r.Uncertified+r.Linear > 0 {
					t.Fatalf("%v over %g: %d constrained of %d, %d uncertified and %d linear",
						estimator, floor, r.Constrained, r.Fitted, r.Uncertified, r.Linear)
				}
				checkAboveFloor(t, r, floor)
				for voxel := range voxels {
					own := voxelOf(samples, voxels, voxel)
					switch {
					case r.Maps[Outliers][voxel] > 0: // which samples count is not known
					case estimator == NLLS || estimator == Robust:
						checkOptimal(t, r, voxel, table, own, nil, floor)
					case floor < 1e-3 || !recipes[estimator].dtifit: // else its rule raises S0
						checkOptimal(t, r, voxel, table, own, lastWeights(t, table, own, estimator), floor)
					}
				}
			}
		}
	})
}

// checkAboveFloor allows for no rounding at all.
func checkAboveFloor(t *testing.T, r *Result, floor float64) {
	t.Helper()
	for voxel, status := range r.Maps[Status] {
		least := eigenvalues(tensorAt(r, voxel))[0]
		for _, m := range []Map{L1, L2, L3, MD, RD} {
			least = min(least, float64(r.Maps[m][voxel]))
		}
		onFloor := float64(r.Maps[L3][voxel]) < floor*(1+1e-6)
		if least < floor || int(status)&StatusConstrained != 0 && !onFloor {
			t.Fatalf("voxel %d, status %v: the least diffusivity is %g over a floor of %g", voxel, status, least, floor)
		}
	}
}

func TestBadFloorsNameTheCause(t *testing.T) {
	for cause, call := range map[string]struct {
		opts       Options
		deviations []float32
	}{
		"must be positive": {opts: Options{Floor: -1e-4}},
		"is NaN":           {opts: Options{Floor: math.NaN()}},
		"0.003 mm²/s":      {opts: Options{Floor: 0.1}},
		"unconstrained":    {opts: Options{Floor: 1e-4, Unconstrained: true}},
		"deviations":       {opts: Options{Floor: 1e-4}, deviations: make([]float32, 9)},
	} {
		signal := Signal{Voxels: 1, Samples: make([]int16, 7), Deviations: call.deviations}
		_, err := Fit(t.Context(), signal, spiralTable(t, 6), call.opts)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}
