package newton

import (
	"context"
	"math"
	"testing"
)

// parabola is θ(y) = ½(y − 1)², with a Jacobian that may be wrong.
type parabola struct{ jacobian float64 }

func (parabola) Evaluate(_ context.Context, y, gradient []float64) (float64, error) {
	gradient[0] = y[0] - 1
	return gradient[0] * gradient[0] / 2, nil
}

func (parabola) Residual(gradient []float64) float64 { return math.Abs(gradient[0]) }
func (p parabola) Jacobian(out, direction []float64) { out[0] = p.jacobian * direction[0] }
func (parabola) Precondition(out, r []float64)       { out[0] = r[0] }

func TestOneStepSurvivesAWrongJacobian(t *testing.T) {
	for name, c := range map[string]struct {
		jacobian    float64
		evaluations int
	}{
		"overshooting, so the search interpolates": {jacobian: 0.2, evaluations: 3},
		"negative, so the gradient stands in":      {jacobian: -1, evaluations: 2},
	} {
		opts := Options{Tolerance: 1e-12, MaxIterations: 1}
		got, err := Minimize(t.Context(), parabola{c.jacobian}, []float64{0}, opts)
		if err != nil || got.Status != Converged || got.Evaluations != c.evaluations {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

// ramp is θ(y) = −y, whose residual never falls.
type ramp struct{ parabola }

func (ramp) Evaluate(_ context.Context, y, gradient []float64) (float64, error) {
	gradient[0] = -1
	return -y[0], nil
}

func TestAFallingObjectiveIsNotAStall(t *testing.T) {
	opts := Options{Tolerance: 1e-8, MaxIterations: 50, Bound: 1e12}
	got, err := Minimize(t.Context(), ramp{}, []float64{0}, opts)
	if err != nil || got.Status != Infeasible || got.Iterations <= patience {
		t.Errorf("got %+v, %v", got, err)
	}
}
