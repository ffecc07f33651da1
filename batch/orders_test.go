package batch_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/internal/testkit/backendtest"
)

// orders returns those to test on a back end. The emulated ones are slow.
func orders(backend batch.Backend) []int {
	switch {
	case testing.Short():
		return []int{1, 2, 4}
	case backend == batch.CUDA:
		return []int{1, 2, 4, 6, 10}
	}
	return []int{1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}
}

func ofOrder(order int) planted.Spec {
	spec := ordinary
	spec.Order, spec.MaxRank = order, order
	return spec
}

func TestPlantedProblemsOfEveryOrder(t *testing.T) {
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, order := range orders(backend) {
			for _, degenerate := range []bool{false, true} {
				spec := ofOrder(order)
				spec.Degenerate, spec.Shared = degenerate, degenerate && order%2 == 0
				b := planted.Make(spec, max(order+1, min(sized(2000), 100_000/(order*order*order*order))),
					uint64(order))
				uncertified := checkRightOrUncertified(t, b, solve(t, problemsOf(b), batch.Options{Backend: backend}))
				if uncertified > 0 {
					t.Errorf("order %d, degenerate %v: %d are not certified", order, degenerate, uncertified)
				}
			}
		}
	})
}

func TestIllConditionedProblemsOfHigherOrder(t *testing.T) {
	spec := ofOrder(4)
	spec.MinCondition, spec.MaxCondition = 1e5, 1e10
	b := planted.Make(spec, sized(500), 1)
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		uncertified := checkRightOrUncertified(t, b, solve(t, problemsOf(b), batch.Options{Backend: backend}))
		if uncertified == 0 {
			t.Error("none is uncertified")
		}
	})
}

func TestHigherOrdersAreIndependent(t *testing.T) {
	const n, k, skipped = 45, 10, 3
	spec := ofOrder(4)
	spec.Degenerate = true
	b := planted.Make(spec, n, 2)
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		whole := solve(t, problemsOf(b), batch.Options{Backend: backend})
		p := batch.Problems{
			Order: 4, Operators: slices.Clone(b.Operators[skipped*k*k:]),
			Targets: slices.Clone(b.Targets[skipped*k:]),
		}
		p.Targets[2*k+1], p.Operators[5*k*k+k+1], p.Operators[7*k*k+k-1] = math.NaN(), -1e9, math.Inf(1)
		clear(p.Targets[9*k:][:k])
		part := solve(t, p, batch.Options{Backend: backend})
		for i, status := range part.Status {
			x, want := part.X[i*k:][:k], whole.X[(i+skipped)*k:][:k]
			if i == 9 {
				want = make([]float64, k)
			}
			if bad := i == 2 || i == 5 || i == 7; bad != (status == batch.Invalid) || !bad && !slices.Equal(x, want) {
				t.Errorf("problem %d is %v: %v, want %v", i, status, x, want)
			}
		}
	})
}

func TestFloorShiftsTheCone(t *testing.T) {
	const floor, n = 0.3, 30
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, order := range []int{3, 4} {
			spec, k := ofOrder(order), svec.Len(order)
			spec.Decades = 0
			b := planted.Make(spec, n, 3)
			shift := svec.Of(mat.NewDiagDense(order, slices.Repeat([]float64{floor}, order)))
			p := batch.Problems{Order: order, Operators: b.Operators, Targets: slices.Clone(b.Targets)}
			for i := range p.Targets {
				p.Targets[i] += floats.Dot(p.Operators[i*k:][:k], shift)
			}
			r := solve(t, p, batch.Options{Backend: backend, Floor: floor})
			floats.Sub(r.X, slices.Repeat(shift, n))
			for i, status := range r.Status {
				if euclidean, _ := b.Errors(r.X, i); !status.Certified() || !(euclidean < 1e-8) {
					t.Errorf("order %d, problem %d: %v with error %g", order, i, status, euclidean)
				}
			}
		}
	})
}

func TestLeastSquaresFormEqualsItsNormalEquations(t *testing.T) {
	const n = 35
	rng := rand.New(rand.NewPCG(4, 0))
	random := func(count int) []float64 {
		values := make([]float64, count)
		for i := range values {
			values[i] = rng.NormFloat64()
		}
		return values
	}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, c := range []struct{ order, rows, designs int }{{3, 13, n}, {3, 40, 1}, {4, 20, n}} {
			k := svec.Len(c.order)
			given := batch.Problems{
				Order: c.order, Observations: c.rows, Operators: random(c.designs * c.rows * k),
				Targets: random(n * c.rows),
			}
			normal := batch.Problems{Order: c.order}
			for i := range n {
				design := mat.NewDense(c.rows, k, given.Operators[i%c.designs*c.rows*k:][:c.rows*k])
				var m, target mat.Dense
				m.Mul(design.T(), design)
				target.Mul(design.T(), mat.NewVecDense(c.rows, given.Targets[i*c.rows:][:c.rows]))
				normal.Operators = append(normal.Operators, m.RawMatrix().Data...)
				normal.Targets = append(normal.Targets, target.RawMatrix().Data...)
			}
			opts := batch.Options{Backend: backend, Floor: 0.01}
			got, want := solve(t, given, opts), solve(t, normal, opts)
			if !floats.EqualApprox(got.X, want.X, 1e-8) || !slices.Equal(got.Status, want.Status) ||
				!slices.Contains(got.Status, batch.Constrained) {
				t.Errorf("%+v: the two forms differ", c)
			}
		}
	})
}

func TestValkonensMethodFindsPlantedAnswers(t *testing.T) {
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		// The paper's start exists for most of the first, and few of the second.
		for _, condition := range []float64{1.5, 1000} {
			for _, order := range []int{1, 3, 4} {
				spec := ofOrder(order)
				spec.MinCondition, spec.MaxCondition = condition, condition
				b := planted.Make(spec, sized(1000)/5, 5)
				uncertified := checkRightOrUncertified(t, b, solve(t, problemsOf(b), batch.Options{
					Backend: backend, Method: batch.Valkonen,
				}))
				if uncertified > 0 {
					t.Errorf("order %d, condition %g: %d are not certified", order, condition, uncertified)
				}
			}
		}
	})
}

// BenchmarkOrder is BenchmarkProject for the kernels of any order.
func BenchmarkOrder(b *testing.B) {
	for order, n := range map[int]int{6: 2048, 10: 256, 16: 32} {
		p := problemsOf(planted.Make(planted.Spec{
			Order: order, MinRank: 1, MaxRank: order - 1, MinCondition: 1, MaxCondition: 100,
		}, n, 8))
		b.Run(fmt.Sprint(order), func(b *testing.B) {
			backendtest.Each(b, func(b *testing.B, backend batch.Backend) {
				for b.Loop() {
					solve(b, p, batch.Options{Backend: backend, Threads: 1})
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*n), "µs/problem")
			})
		})
	}
}
