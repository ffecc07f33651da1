// Package newtontest checks the operators and derivatives of a dual function.
package newtontest

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/linalg/newton"
)

// Normal returns n standard normal numbers.
func Normal(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// CheckAdjoint checks that ⟨A·x, y⟩ = ⟨x, A*·y⟩. Each function sets its first argument.
func CheckAdjoint(t testing.TB, apply, adjoint func(out, in []float64), x, y []float64) {
	t.Helper()
	ax := make([]float64, len(y))
	ay := make([]float64, len(x))
	apply(ax, x)
	adjoint(ay, y)
	left, right := floats.Dot(ax, y), floats.Dot(x, ay)
	if !(math.Abs(left-right) <= 1e-11*floats.Norm(ax, 2)*floats.Norm(y, 2)) {
		t.Errorf("⟨Ax, y⟩ = %g but ⟨x, A*y⟩ = %g", left, right)
	}
}

// CheckDerivatives compares the gradient and the Jacobian at y with central
// differences along direction, and checks that the Jacobian and the
// preconditioner are symmetric and the latter positive. The data should be of
// order one, and y away from any kink.
func CheckDerivatives(t testing.TB, dual newton.Dual, y, direction []float64) {
	t.Helper()
	const h = 1e-6
	at := func(length float64) (float64, []float64) {
		gradient := make([]float64, len(y))
		moved := floats.AddScaledTo(make([]float64, len(y)), y, length, direction)
		value, err := dual.Evaluate(t.Context(), moved, gradient)
		if err != nil {
			t.Fatal(err)
		}
		return value, gradient
	}
	above, difference := at(h)
	below, gradientBelow := at(-h)
	_, gradient := at(0)
	slope := floats.Dot(gradient, direction)
	want := (above - below) / (2 * h)
	if !(math.Abs(slope-want) <= 1e-5*floats.Norm(gradient, 2)*floats.Norm(direction, 2)) {
		t.Errorf("the slope is %g, but differences give %g", slope, want)
	}
	floats.Sub(difference, gradientBelow)
	floats.Scale(1/(2*h), difference)
	product := make([]float64, len(y))
	dual.Jacobian(product, direction)
	if miss, size := floats.Distance(product, difference, 2), floats.Norm(difference, 2); !(miss <= 1e-5*size) {
		t.Errorf("the Jacobian product is %g from differences of size %g", miss, size)
	}
	CheckAdjoint(t, dual.Jacobian, dual.Jacobian, direction, gradient)
	CheckAdjoint(t, dual.Precondition, dual.Precondition, direction, gradient)
	dual.Precondition(product, gradient)
	if !(floats.Dot(product, gradient) > 0) {
		t.Error("the preconditioner is not positive")
	}
}
