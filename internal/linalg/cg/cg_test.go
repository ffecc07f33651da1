package cg

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// systemOf takes a diagonal preconditioner.
func systemOf(a mat.Matrix, diagonal []float64) System {
	n := len(diagonal)
	return System{
		Multiply:     func(out, v []float64) { mat.NewVecDense(n, out).MulVec(a, mat.NewVecDense(n, v)) },
		Precondition: func(out, v []float64) { floats.DivTo(out, v, diagonal) },
	}
}

func TestEqualsADirectSolve(t *testing.T) {
	const n = 8
	rng := rand.New(rand.NewPCG(1, 2))
	root := mat.NewDense(3*n, n, nil)
	root.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, root)
	var a mat.Dense
	a.Mul(root.T(), root)
	diagonal := floats.Span(make([]float64, n), 1, 3)
	rhs := floats.Span(make([]float64, n), -1, 2)

	solver := NewSolver(n) // reused, as Newton's method does
	for _, damping := range []float64{0, 5, 0.1, 0} {
		var damped mat.Dense
		damped.Scale(damping, mat.NewDiagDense(n, diagonal))
		damped.Add(&damped, &a)
		var want mat.VecDense
		if err := want.SolveVec(&damped, mat.NewVecDense(n, rhs)); err != nil {
			t.Fatal(err)
		}

		system := systemOf(&a, diagonal)
		system.Damping = damping
		x := slices.Clone(rhs)
		got, err := solver.Solve(t.Context(), system, x, x, 1e-10, 100)
		// Steepest descent would converge too, but not in n steps.
		if err != nil || got.Outcome != Converged || got.Steps > n {
			t.Errorf("damping %g: %+v, %v", damping, got, err)
		}
		if !floats.EqualApprox(x, want.RawVector().Data, 1e-9) {
			t.Errorf("damping %g: got %v, want %v", damping, x, want.RawVector().Data)
		}
	}
}

func TestOutcomes(t *testing.T) {
	for name, c := range map[string]struct {
		spectrum, rhs []float64
		want          Result
	}{
		"zero":       {[]float64{1, 2, 3}, []float64{0, 0, 0}, Result{Outcome: Converged}},
		"identity":   {[]float64{1, 1, 1}, []float64{1, 2, 3}, Result{Outcome: Converged, Steps: 1, Products: 1}},
		"too few":    {[]float64{1, 2, 3}, []float64{1, 1, 1}, Result{Outcome: OutOfSteps, Steps: 2, Products: 2}},
		"singular":   {[]float64{0, 2, 3}, []float64{1, 0, 0}, Result{Outcome: NotPositive, Products: 1}},
		"indefinite": {[]float64{-1, 2, 2}, []float64{1, 1, 1}, Result{Outcome: NotPositive, Steps: 1, Products: 2}},
		"NaN":        {[]float64{1, 2, 3}, []float64{math.NaN(), 1, 1}, Result{Outcome: NotPositive}},
	} {
		system := systemOf(mat.NewDiagDense(3, c.spectrum), []float64{1, 1, 1})
		got, err := NewSolver(3).Solve(t.Context(), system, make([]float64, 3), c.rhs, 1e-12, 2)
		if err != nil || got != c.want {
			t.Errorf("%s: got %+v and %v, want %+v", name, got, err, c.want)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	system := systemOf(mat.NewDiagDense(1, []float64{2}), []float64{1})
	got, err := NewSolver(1).Solve(ctx, system, []float64{0}, []float64{1}, 1e-12, 5)
	if !errors.Is(err, context.Canceled) || got.Outcome != Unsolved {
		t.Errorf("got %+v and %v", got, err)
	}
}
