package batch_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/internal/testkit/backendtest"
	"github.com/conefit/conefit/internal/testkit/property"
)

var ordinary = planted.Spec{Order: 3, MaxRank: 3, MinCondition: 1, MaxCondition: 1e4, Decades: 9}

// sized returns n, or a small share of it for the runs under emulation.
func sized(n int) int {
	if testing.Short() {
		return max(n/500, 100)
	}
	return n
}

func problemsOf(b *planted.Batch) batch.Problems {
	return batch.Problems{Order: b.Order, Operators: b.Operators, Targets: b.Targets}
}

func solve(tb interface{ Fatal(...any) }, p batch.Problems, opts batch.Options) *batch.Result {
	result, err := batch.Project(context.Background(), p, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// checkRightOrUncertified demands that certified answers are right and that every
// residual bounds its error. It returns the number not certified.
func checkRightOrUncertified(t *testing.T, b *planted.Batch, r *batch.Result) (uncertified int) {
	t.Helper()
	for p, status := range r.Status {
		euclidean, weighted := b.Errors(r.X, p)
		if !(max(euclidean, weighted) <= r.Residual[p]) || status.Certified() && !(euclidean < 1e-8) {
			t.Fatalf("problem %d is %v with residual %g, but its errors are %g and, weighted, %g",
				p, status, r.Residual[p], euclidean, weighted)
		}
		if !status.Certified() {
			uncertified++
		}
	}
	return uncertified
}

func TestPlantedProblemsAreAllCertified(t *testing.T) {
	b := planted.Make(ordinary, sized(1_000_000), 1)
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		r := solve(t, problemsOf(b), batch.Options{Backend: backend})
		if uncertified := checkRightOrUncertified(t, b, r); uncertified > 0 || r.Backend != backend {
			t.Errorf("%d are not certified, on %v", uncertified, r.Backend)
		}
		for p, status := range r.Status {
			if fullRank := p%4 == 3; fullRank != (status == batch.Interior) {
				t.Fatalf("problem %d of rank %d is %v", p, p%4, status)
			}
		}
	})
}

func TestHardProblemsAreRightOrFlagged(t *testing.T) {
	for name, c := range map[string]struct {
		low, high          float64
		degenerate, shared bool
		allCertified       bool
	}{
		"condition 1e4":   {low: 1e4, high: 1e4, allCertified: true},
		"shared":          {low: 1e3, high: 1e3, shared: true, allCertified: true},
		"degenerate":      {low: 1, high: 1e4, degenerate: true, allCertified: true},
		"ill-conditioned": {low: 1e4, high: 1e10},
		"both":            {low: 1e4, high: 1e10, degenerate: true},
	} {
		spec := ordinary
		spec.MinCondition, spec.MaxCondition, spec.Degenerate, spec.Shared = c.low, c.high, c.degenerate, c.shared
		b := planted.Make(spec, sized(50_000), 2)
		t.Run(name, func(t *testing.T) {
			backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
				uncertified := checkRightOrUncertified(t, b, solve(t, problemsOf(b), batch.Options{Backend: backend}))
				if c.allCertified != (uncertified == 0) {
					t.Errorf("%d are uncertified", uncertified)
				}
			})
		})
	}
}

func TestAnswersMeetTheOptimalityConditions(t *testing.T) {
	smallest := func(v []float64) float64 {
		var e mat.EigenSym
		e.Factorize(svec.Matrix(v), true) // without vectors, gonum 0.17 panics on tiny entries
		return e.Values(nil)[0]
	}
	// Small integers make exact ties, zeros and repeated eigenvalues likely.
	entries := func(n int) *rapid.Generator[[]float64] {
		return rapid.SliceOfN(rapid.Map(rapid.IntRange(-3, 3), func(i int) float64 { return float64(i) }), n, n)
	}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		property.Check(t, func(t *rapid.T) {
			root, c := mat.NewDense(6, 6, entries(36).Draw(t, "root")), entries(6).Draw(t, "target")
			var m mat.Dense
			m.Mul(root, root.T())
			for i := range 6 {
				m.Set(i, i, m.At(i, i)+1)
			}
			r := solve(t, batch.Problems{
				Order: 3, Operators: m.RawMatrix().Data, Targets: c,
			}, batch.Options{Backend: backend})
			var dual mat.VecDense
			dual.MulVec(&m, mat.NewVecDense(6, r.X))
			s := floats.SubTo(make([]float64, 6), dual.RawVector().Data, c)
			if !r.Status[0].Certified() || smallest(r.X) < -1e-14 || smallest(s) < -1e-7 ||
				math.Abs(floats.Dot(r.X, s)) > 1e-7 {
				t.Fatalf("%v: X = %v, S = %v", r.Status[0], r.X, s)
			}
		})
	})
}

func TestABadProblemFailsAlone(t *testing.T) {
	const n = 40
	spoil := map[int]func(m, c []float64){
		1:  func(_, c []float64) { c[2] = math.NaN() },
		4:  func(_, c []float64) { c[0] = math.Inf(1) },
		8:  func(m, _ []float64) { m[3] = math.NaN() },
		9:  func(m, _ []float64) { m[35] = math.Inf(1) },
		15: func(m, _ []float64) { m[14] = -m[14] },
		16: func(m, _ []float64) { floats.Scale(-1, m) },
		17: func(m, _ []float64) { clear(m) },
		22: func(m, _ []float64) { m[1] += 0.01 * m[0] },
		23: func(m, _ []float64) { m[1], m[6] = 2*(m[0]+m[7]), 2*(m[0]+m[7]) },
		30: func(m, c []float64) { floats.Scale(1e-200, m); floats.Scale(1e200, c) },
	}
	good, mixed := planted.Make(ordinary, n, 3), planted.Make(ordinary, n, 3)
	for p, f := range spoil {
		f(mixed.Operators[p*36:][:36], mixed.Targets[p*6:][:6])
	}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		want := solve(t, problemsOf(good), batch.Options{Backend: backend})
		got := solve(t, problemsOf(mixed), batch.Options{Backend: backend})
		for p := range n {
			x := got.X[p*6:][:6]
			if spoil[p] == nil && (got.Status[p] != want.Status[p] || !slices.Equal(x, want.X[p*6:][:6])) {
				t.Errorf("problem %d changed", p)
			}
			if spoil[p] != nil &&
				(got.Status[p] != batch.Invalid || !math.IsNaN(x[0]) || !math.IsInf(got.Residual[p], 1)) {
				t.Errorf("problem %d is %v, with X %v and residual %v", p, got.Status[p], x, got.Residual[p])
			}
		}
	})
}

func TestExtremeScales(t *testing.T) {
	spec := ordinary
	spec.Decades = 0
	b := planted.Make(spec, 100, 4)
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, scale := range []float64{1e-250, 1e250} {
			p := batch.Problems{Order: 3, Operators: slices.Clone(b.Operators), Targets: slices.Clone(b.Targets)}
			floats.Scale(scale, p.Operators)
			floats.Scale(scale, p.Targets)
			uncertified := checkRightOrUncertified(t, b, solve(t, p, batch.Options{Backend: backend}))
			if uncertified > 0 {
				t.Errorf("scale %g: %d are uncertified", scale, uncertified)
			}
		}
	})
}

func TestAnswersDoNotDependOnTheBatch(t *testing.T) {
	spec := ordinary
	spec.Degenerate, spec.MaxCondition = true, 1e7
	const n = 700
	b := planted.Make(spec, n, 5)
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		whole := solve(t, problemsOf(b), batch.Options{Backend: backend, Threads: 1})
		for _, span := range [][2]int{{0, n}, {0, 0}, {1, 2}, {3, 260}, {101, 118}, {443, n}} {
			from, to := span[0], span[1]
			part := solve(t, batch.Problems{
				Order: 3, Operators: b.Operators[from*36 : to*36], Targets: b.Targets[from*6 : to*6],
			},
				batch.Options{Backend: backend, Threads: 3})
			if !slices.Equal(part.X, whole.X[from*6:to*6]) || !slices.Equal(part.Residual, whole.Residual[from:to]) ||
				!slices.Equal(part.Status, whole.Status[from:to]) {
				t.Errorf("problems %d to %d differ when solved apart", from, to)
			}
		}
	})
}

func TestProgressAndCancellation(t *testing.T) {
	spec := ordinary
	spec.Shared = true
	const n = 3000
	p := problemsOf(planted.Make(spec, n, 6))
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		last := 0
		solve(t, p, batch.Options{Backend: backend, Progress: func(done, total int) {
			if done <= last || total != n {
				t.Errorf("progress went from %d to %d of %d", last, done, total)
			}
			last = done
		}})
		if last != n {
			t.Errorf("progress ended at %d", last)
		}

		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		r, err := batch.Project(ctx, p, batch.Options{
			Backend: backend, Threads: 1, Progress: func(done, _ int) { last = done; cancel() },
		})
		if !errors.Is(err, context.Canceled) || r != nil || last == n {
			t.Errorf("a cancelled call gave error %v after %d problems", err, last)
		}
	})
}

func TestAllocationDoesNotGrowWithTheBatch(t *testing.T) {
	spec := ordinary
	spec.MaxCondition = 100
	allocations := func(n int) float64 {
		p := problemsOf(planted.Make(spec, n, 7))
		return testing.AllocsPerRun(2, func() { solve(t, p, batch.Options{Threads: 1}) })
	}
	if few, many := allocations(300), allocations(sized(30_000)+3000); many > few+4 {
		t.Errorf("%v allocations for a small batch, but %v for a large one", few, many)
	}
}

func TestBadCallsNameTheCause(t *testing.T) {
	m, c := make([]float64, 36), make([]float64, 12)
	for cause, call := range map[string]struct {
		p    batch.Problems
		opts batch.Options
	}{
		"order is 0":                {p: batch.Problems{Operators: m, Targets: c}},
		"targets have 11 entries":   {p: batch.Problems{Order: 3, Operators: m, Targets: c[1:]}},
		"operators have 35 entries": {p: batch.Problems{Order: 3, Operators: m[1:], Targets: c}},
		"tolerance is NaN": {batch.Problems{Order: 3, Operators: m, Targets: c},
			batch.Options{Tolerance: math.NaN()}},
		"threads is -1":         {batch.Problems{Order: 3, Operators: m, Targets: c}, batch.Options{Threads: -1}},
		"no back end number 99": {batch.Problems{Order: 3, Operators: m, Targets: c}, batch.Options{Backend: 99}},
	} {
		_, err := batch.Project(context.Background(), call.p, call.opts)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}

// BenchmarkProject times problems that all need the interior-point kernel.
func BenchmarkProject(b *testing.B) {
	const n = 100_000
	p := problemsOf(planted.Make(planted.Spec{
		Order: 3, MinRank: 1, MaxRank: 2, MinCondition: 1, MaxCondition: 100,
	}, n, 8))
	backendtest.Each(b, func(b *testing.B, backend batch.Backend) {
		for b.Loop() {
			solve(b, p, batch.Options{Backend: backend, Threads: 1})
		}
		b.ReportMetric(float64(b.N*n)/b.Elapsed().Seconds(), "problems/s")
	})
}
