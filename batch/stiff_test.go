package batch_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/internal/testkit/backendtest"
)

// stiffCase is a way of posing planted problems.
type stiffCase struct {
	order        int
	floor        float64
	leastSquares bool
	method       batch.Method
	// certifiedUpTo is the condition number to which all must be certified.
	certifiedUpTo float64
}

// stiffBatch holds problems with their answers, and each one's ‖C‖/‖M‖.
type stiffBatch struct {
	problems         batch.Problems
	answers, natural []float64
}

// plant returns problems whose M⁻¹C is about condition times their answer.
func (c stiffCase) plant(condition float64, n int) stiffBatch {
	spec := planted.Spec{Order: c.order, MaxRank: c.order, MinCondition: condition, MaxCondition: condition}
	b, k := planted.Make(spec, n, 9), svec.Len(c.order)
	stiff := stiffBatch{problems: problemsOf(b), answers: b.Answers}
	shift := svec.Of(mat.NewDiagDense(c.order, slices.Repeat([]float64{c.floor}, c.order)))
	for p := range n {
		m, target := b.Operators[p*k*k:][:k*k], b.Targets[p*k:][:k]
		floats.Add(b.Answers[p*k:][:k], shift)
		for i := range target {
			target[i] += floats.Dot(m[i*k:][:k], shift)
		}
		stiff.natural = append(stiff.natural, floats.Norm(target, 2)) // ‖M‖ is one
		if c.leastSquares {
			stiff.problems.Observations = k
			toLeastSquares(m, target)
		}
	}
	return stiff
}

// toLeastSquares replaces M and C by B and c with BᵀB = M and Bᵀc = C.
func toLeastSquares(m, target []float64) {
	k := len(target)
	var root mat.Cholesky
	root.Factorize(mat.NewSymDense(k, m))
	design := mat.NewDense(k, k, m)
	design.Copy(root.RawU())
	for i := range k {
		for j := range i {
			target[i] -= design.At(j, i) * target[j]
		}
		target[i] /= design.At(i, i)
	}
}

func TestStiffProblemsAreNearTheirAnswersOrUncertified(t *testing.T) {
	cases := []stiffCase{
		{order: 3, certifiedUpTo: 1e4},
		{order: 3, floor: 0.5, certifiedUpTo: 1e4},
		{order: 3, floor: -0.5, certifiedUpTo: 1e4},
		{order: 3, leastSquares: true, certifiedUpTo: 1e4},
		{order: 2, leastSquares: true, floor: 2, certifiedUpTo: 1e4},
		{order: 2, certifiedUpTo: 1e4},
		{order: 4, certifiedUpTo: 1e4},
		{order: 2, method: batch.Valkonen},
	}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, c := range cases {
			n, k := 100, svec.Len(c.order)
			if testing.Short() || backend == batch.CUDA {
				n = 8
			}
			var counts []string
			for _, condition := range []float64{1e4, 1e6, 1e8, 1e10, 1e12, 1e14} {
				b := c.plant(condition, n)
				r := solve(t, b.problems, batch.Options{Backend: backend, Floor: c.floor, Method: c.method})
				certified := 0
				for p, status := range r.Status {
					x, want := r.X[p*k:][:k], b.answers[p*k:][:k]
					miss := floats.Distance(x, want, 2) / max(floats.Norm(want, 2), b.natural[p])
					if status.Certified() {
						certified++
					}
					if status.Certified() && !(miss <= 1e-4) || !status.Certified() && condition <= c.certifiedUpTo {
						t.Fatalf("%+v, condition %g: problem %d is %v with an error of %g",
							c, condition, p, status, miss)
					}
				}
				counts = append(counts, fmt.Sprint(certified))
			}
			t.Logf("%+v: certified %v of %d", c, counts, n)
		}
	})
}

// The first attempt stops at a residual of 1e-9, which here is no digit at all.
func TestStiffProblemsAreSolvedAgain(t *testing.T) {
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, order := range []int{3, 4} {
			const n = 12
			c, k := stiffCase{order: order}, svec.Len(order)
			b := c.plant(1e9, n)
			r := solve(t, b.problems, batch.Options{Backend: backend})
			for p, status := range r.Status {
				if fullRank := p%(order+1) == order; fullRank {
					continue // its M⁻¹C is the answer
				}
				miss := floats.Distance(r.X[p*k:][:k], b.answers[p*k:][:k], 2)
				if !status.Certified() || !(miss < 1e-6) {
					t.Errorf("order %d, problem %d is %v with an error of %g", order, p, status, miss)
				}
			}
		}
	})
}

// X − floor·I is right to rounding, but nothing of X is left after the subtraction.
func TestADistantFloorDoesNotHideTheError(t *testing.T) {
	p := batch.Problems{Order: 1, Operators: []float64{3}, Targets: []float64{1}}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for floor, want := range map[float64]batch.Status{-1e6: batch.Interior, -1e15: batch.Uncertified} {
			r := solve(t, p, batch.Options{Backend: backend, Floor: floor})
			if isNear := math.Abs(3*r.X[0]-1) < 1e-4; r.Status[0] != want || isNear != want.Certified() {
				t.Errorf("floor %g: X = %g is %v", floor, r.X[0], r.Status[0])
			}
		}
	})
}
