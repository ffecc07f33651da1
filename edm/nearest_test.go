package edm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/known/edmcases"
	"github.com/conefit/conefit/internal/testkit/newtontest"
)

func mustFit(t testing.TB, d Distances, opts Options, constant bool) *Result {
	t.Helper()
	solve := Nearest
	if constant {
		solve = func(ctx context.Context, d Distances, opts Options) (*Result, error) {
			return AdditiveConstant(ctx, d, Convex, opts)
		}
	}
	r, err := solve(t.Context(), d, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// randomProblem has each of the named features, and is feasible and connected.
func randomProblem(n int, seed uint64, points, weights, missing, fixed bool) Distances {
	rng := rand.New(rand.NewPCG(seed, 0))
	examples := []func(int, uint64) *mat.SymDense{edmcases.Uniform, edmcases.Perturbed, edmcases.Truncated}
	squared := examples[seed%3](n, seed)
	d := Distances{Squared: squared}
	for i := 0; points && i < n; i++ {
		d.PointWeights = append(d.PointWeights, math.Exp(rng.NormFloat64()/2))
	}
	if weights {
		d.Weights = edmcases.Symmetric(n, func(int, int) float64 { return math.Exp(rng.NormFloat64()) })
	}
	for i := range n - 1 {
		if fixed && i%2 == 0 && squared.At(i, i+1) > 0.05 {
			d.Fixed = append(d.Fixed, [2]int{i + 1, i})
		}
		for j := i + 2; missing && j < n; j++ {
			if rng.IntN(4) == 0 {
				squared.SetSym(i, j, math.NaN())
			}
		}
	}
	return d
}

func TestUnweightedExamplesTakeFewNewtonSteps(t *testing.T) {
	examples := map[string]func(int, uint64) *mat.SymDense{
		"5.2": edmcases.Uniform,
		"5.3": edmcases.Perturbed,
		"5.4": edmcases.Truncated,
	}
	for name, example := range examples {
		for _, n := range []int{100, 200} {
			t.Run(fmt.Sprint(name, "/", n), func(t *testing.T) {
				d := Distances{Squared: example(n, 1)}
				// The paper stops when the diagonal's norm is 1e-6.
				r := mustFit(t, d, Options{Tolerance: 1e-6 * math.Sqrt(float64(n)) / mat.Norm(d.Squared, 2)}, false)
				requireOptimal(t, d, r, false, 1e-6)
				if r.Iterations > 10 {
					t.Errorf("%d Newton steps", r.Iterations)
				}
			})
		}
	}
}

func TestWeightedExamples(t *testing.T) {
	for _, noise := range []float64{0, 0.1} {
		squared := edmcases.Local(60, 0.6, noise, 1)
		for name, fixed := range map[string][][2]int{"5.5": nil, "5.6": edmcases.Star(squared)} {
			t.Run(fmt.Sprint(name, "/", noise), func(t *testing.T) {
				d := Distances{Squared: squared, Fixed: fixed}
				r := mustFit(t, d, Options{}, false)
				requireOptimal(t, d, r, false, 1e-5)
				if r.Eigendecompositions > 2*r.Iterations {
					t.Errorf("%d decompositions in %d iterations", r.Eigendecompositions, r.Iterations)
				}
			})
		}
	}
}

func TestRandomProblemsAreSolved(t *testing.T) {
	for seed := range uint64(192) {
		has := func(bit int) bool { return seed>>bit&1 == 1 }
		n, constant := 2+int(seed*7%17), has(4) && !has(3)
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := randomProblem(n, seed, has(0), has(1), has(2), has(3))
			r := mustFit(t, d, Options{Tolerance: 1e-9, MaxIterations: 20000}, constant)
			requireOptimal(t, d, r, constant, 1e-7)
		})
	}
}

func TestAgreesWithBatchRepair(t *testing.T) {
	for seed := range uint64(12) {
		n, how := 4+int(seed), batch.Repair(seed/2%2)
		d := randomProblem(n, seed, false, seed%2 == 1, false, false)
		many := batch.Distances{Points: n, Squared: mat.DenseCopyOf(d.Squared).RawMatrix().Data}
		if d.Weights != nil {
			many.Weights = mat.DenseCopyOf(d.Weights).RawMatrix().Data
		}
		want, err := batch.RepairDistances(t.Context(), many, how, batch.Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := mustFit(t, d, Options{Tolerance: 1e-10}, how == batch.AdditiveConstant)
		requireClose(t, got.Squared, mat.NewDense(n, n, want.Squared), 1e-7)
		if math.Abs(got.Constant-want.Constant[0]) > 1e-7 {
			t.Errorf("seed %d: the constant is %g, and batch's %g", seed, got.Constant, want.Constant[0])
		}
	}
}

func TestGaussNewtonAgrees(t *testing.T) {
	for seed := range uint64(24) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			missing := seed&4 != 0
			d := randomProblem(2+int(seed*5%11), seed, seed&1 != 0, seed&2 != 0, missing, false)
			got := mustFit(t, d, Options{Method: GaussNewton, Tolerance: 1e-10}, false)
			want := mustFit(t, d, Options{Tolerance: 1e-10}, false)
			requireOptimal(t, d, got, false, 1e-4) // the root of the gap
			if !missing {
				requireClose(t, got.Squared, want.Squared, 1e-4)
			}
			if math.Abs(got.Objective-want.Objective) > 1e-7*(1+want.Objective) || got.Iterations > 40 {
				t.Errorf("objective %g after %d steps, against %g", got.Objective, got.Iterations, want.Objective)
			}
		})
	}
}

func TestGaussNewtonTakesWidelySpreadWeights(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	weights := edmcases.Symmetric(14, func(int, int) float64 { return math.Pow(10, 5*rng.Float64()) })
	d := Distances{Squared: edmcases.Local(14, 2, 0.1, 1), Weights: weights}
	requireOptimal(t, d, mustFit(t, d, Options{Method: GaussNewton}, false), false, 1e-4)
}

// Five points in space have no interior, so the multipliers are infinite.
func TestFixedFlatClique(t *testing.T) {
	exact := edmcases.Local(30, 2, 0, 1)
	squared := edmcases.Local(30, 2, 0.1, 1)
	d := Distances{Squared: squared}
	for i := range 5 {
		for j := range i {
			squared.SetSym(i, j, exact.At(i, j))
			d.Fixed = append(d.Fixed, [2]int{i, j})
		}
	}
	r := mustFit(t, d, Options{}, false)
	requireEuclidean(t, r.Squared)
	if r.Status != Converged {
		t.Errorf("%v at residual %g", r.Status, r.Residual)
	}
	requireClose(t, r.Squared.SliceSym(0, 5), exact.SliceSym(0, 5), 1e-7)
}

func TestEuclideanDataAreUnchanged(t *testing.T) {
	for _, squared := range []*mat.SymDense{
		edmcases.Local(30, 2, 0, 1),
		mat.NewSymDense(4, nil),
		mat.NewSymDense(1, nil),
	} {
		for how := range ConstantMethod(3) {
			r, err := AdditiveConstant(t.Context(), Distances{Squared: squared}, how, Options{})
			if err != nil || r.Status != Converged || r.Constant != 0 || !mat.Equal(r.Squared, squared) {
				t.Errorf("%v changed %d points: %v", how, squared.SymmetricDim(), err)
			}
		}
		r := mustFit(t, Distances{Squared: squared}, Options{}, false)
		if r.Status != Converged || !mat.Equal(r.Squared, squared) {
			t.Errorf("Nearest changed %d points", squared.SymmetricDim())
		}
	}
}

func TestAnswersScaleWithTheData(t *testing.T) {
	for _, weights := range []bool{false, true} {
		d := randomProblem(12, 3, true, weights, false, true)
		want := mustFit(t, d, Options{Tolerance: 1e-10}, false)
		for _, scale := range []float64{1e-200, 1e200} {
			var scaled, back mat.Dense
			scaled.Scale(scale, d.Squared)
			other := d
			other.Squared = &scaled
			back.Scale(1/scale, mustFit(t, other, Options{Tolerance: 1e-10}, false).Squared)
			requireClose(t, &back, want.Squared, 1e-7)
		}
	}
}

func TestHeavyWeightsDoNotHideTheRest(t *testing.T) {
	const n = 8
	d := Distances{Squared: edmcases.Uniform(n, 1), Weights: edmcases.Symmetric(n, func(i, j int) float64 {
		if i/2 == j/2 {
			return 1e8
		}
		return 1
	})}
	limit := mustFit(t, Distances{
		Squared: d.Squared,
		Fixed:   [][2]int{{0, 1}, {2, 3}, {4, 5}, {6, 7}},
	}, Options{}, false)
	r := mustFit(t, d, Options{MaxIterations: 300}, false)
	if r.Status == Converged && r.Objective > 1.001*limit.Objective {
		t.Errorf("certified the objective %g, where %g is possible", r.Objective, limit.Objective)
	}
}

func TestFixedTriangle(t *testing.T) {
	for _, weights := range []bool{false, true} {
		for long, want := range map[float64]Status{3.9: Converged, 4.01: Infeasible, 9: Infeasible} {
			d := randomProblem(10, 1, false, weights, false, false)
			squared := d.Squared.(*mat.SymDense)
			squared.SetSym(0, 1, 1)
			squared.SetSym(1, 2, 1)
			squared.SetSym(0, 2, long)
			d.Fixed = [][2]int{{0, 1}, {1, 2}, {0, 2}, {2, 0}}
			r := mustFit(t, d, Options{}, false)
			requireEuclidean(t, r.Squared)
			if r.Status != want {
				t.Errorf("weights %v, squared sides 1, 1, %g: %v", weights, long, r.Status)
			}
		}
	}
}

func TestShortfallsAreReported(t *testing.T) {
	plain := randomProblem(12, 3, false, false, false, false)
	general := randomProblem(12, 3, false, true, true, false)
	for _, c := range []struct {
		d      Distances
		method Method
	}{{plain, DefaultMethod}, {general, DefaultMethod}, {general, GaussNewton}} {
		calls := 0
		r := mustFit(t, c.d, Options{
			Method:        c.method,
			MaxIterations: 2,
			Progress:      func(int, float64) { calls++ },
		}, false)
		requireEuclidean(t, r.Squared)
		if r.Status != IterationLimit || r.Iterations != 2 || calls != 2 {
			t.Errorf("%v after %d iterations and %d reports", r.Status, r.Iterations, calls)
		}
		r = mustFit(t, c.d, Options{Method: c.method, Tolerance: 1e-30}, false)
		requireEuclidean(t, r.Squared)
		if r.Status != Stalled || r.Residual > 1e-10 {
			t.Errorf("%v: %v at residual %g", c.method, r.Status, r.Residual)
		}
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Nearest(ctx, c.d, Options{Method: c.method, Progress: func(int, float64) { cancel() }})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("cancelling gave %v", err)
		}
	}
}

func TestThreadsDoNotChangeAnswers(t *testing.T) {
	for _, d := range []Distances{{Squared: edmcases.Uniform(300, 1)}, {Squared: edmcases.Local(200, 0.6, 0.1, 1)}} {
		one := mustFit(t, d, Options{Threads: 1, MaxIterations: 4}, false)
		three := mustFit(t, d, Options{Threads: 3, MaxIterations: 4}, false)
		if !mat.Equal(one.Squared, three.Squared) {
			t.Error("one thread and three differ")
		}
	}
}

func TestProjectionDerivatives(t *testing.T) {
	const n = 9
	rng := rand.New(rand.NewPCG(1, 1))
	engine, err := new(Options).settle()
	if err != nil {
		t.Fatal(err)
	}
	for _, constant := range []bool{false, true} {
		for _, shift := range []float64{-50, -1, 1, 50} { // each side empty, and each the smaller
			p, err := readProblem(randomProblem(n, 3, true, false, false, !constant))
			if err != nil {
				t.Fatal(err)
			}
			q := newProjection(engine, p, p.points, constant)
			for i := range n {
				q.centre.Set(i, i, shift)
			}
			y := newtontest.Normal(rng, len(q.y))
			direction := newtontest.Normal(rng, len(q.y))
			q.dropLevel(y)
			q.dropLevel(direction)
			newtontest.CheckDerivatives(t, q, y, direction)
			newtontest.CheckAdjoint(t,
				func(out, x []float64) { q.addEntries(out, mat.NewDense(n, n, x)) },
				func(out, y []float64) { q.addAdjoint(mat.NewDense(n, n, out), y) },
				newtontest.Normal(rng, n*n), y)
			if !constant {
				unit := make([]float64, len(y))
				column := make([]float64, len(y))
				unit[2] = 1
				q.Jacobian(column, unit)
				if math.Abs(column[2]-q.diagonal[2]) > 1e-12 {
					t.Errorf("the Jacobian has %g on its diagonal, and the preconditioner %g", column[2], q.diagonal[2])
				}
			}
		}
	}
}
