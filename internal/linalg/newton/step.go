package newton

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/linalg/cg"
)

// findStep solves (V + damping·M)·step = −gradient to a relative accuracy, where
// V is the Jacobian and M the preconditioner. Every iterate of conjugate gradients
// points downhill, so one that falls short of that accuracy serves too.
func (s *solver) findStep(ctx context.Context, damping, accuracy float64) error {
	system := cg.System{Multiply: s.dual.Jacobian, Precondition: s.dual.Precondition, Damping: damping}
	floats.ScaleTo(s.step, -1, s.gradient)
	solved, err := s.linear.Solve(ctx, system, s.step, s.step, accuracy, s.maxProducts)
	s.result.Products += solved.Products
	if solved.Products == 1 && solved.Steps == 0 {
		// Rounding in a singular Jacobian left the first direction no curvature.
		// It is the preconditioned gradient, and the search will find its length.
		copy(s.step, s.linear.Direction())
	}
	return err
}

const (
	// armijo is the share of the decrease promised by the slope that a step must achieve.
	armijo    = 1e-4
	maxTrials = 20
)

// search moves y along step, and returns the share of it taken and whether the
// objective fell by more than its rounding.
//
// Near the answer the decrease is the square of a small gradient, and drowns in
// rounding long before the gradient does. Convexity puts the true change between
// the slopes at the two ends times the length. A change outside that range, or
// none at all, is noise, and the mean of the slopes stands in for it.
func (s *solver) search(ctx context.Context) (length float64, visible bool, err error) {
	copy(s.origin, s.y)
	start := s.result.Objective
	slope := floats.Dot(s.gradient, s.step)
	if !(slope < 0) {
		return 0, false, nil
	}
	length = 1
	for range maxTrials {
		floats.AddScaledTo(s.y, s.origin, length, s.step)
		if err := s.evaluate(ctx); err != nil {
			return 0, false, err
		}
		if !s.finite() {
			length /= 100
			continue
		}
		change := s.result.Objective - start
		endSlope := floats.Dot(s.gradient, s.step)
		possible := change >= 1.01*length*slope && change <= length*(endSlope-0.01*slope)
		visible = possible && change != 0 && -length*slope > 1e-13*math.Abs(start)
		if !visible {
			change = length * (slope + endSlope) / 2
		}
		if change <= armijo*length*slope {
			return length, visible, nil
		}
		// The minimum of the parabola with this slope and this change.
		length *= min(0.5, max(0.1, length*slope/(2*(length*slope-change))))
	}
	copy(s.y, s.origin)
	return 0, false, s.evaluate(ctx)
}
