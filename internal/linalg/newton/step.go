package newton

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// workspace holds the vectors of conjugate gradients.
type workspace struct{ residual, preconditioned, direction, product, metric []float64 }

// findStep solves (V + shift·M)·step = −gradient by preconditioned conjugate
// gradients, where V is the Jacobian and M the preconditioner. M times the search
// direction obeys the direction's own recurrence, so only M⁻¹ is needed.
func (s *solver) findStep(ctx context.Context, shift, accuracy float64) error {
	r, z, p, q, mp := s.cg.residual, s.cg.preconditioned, s.cg.direction, s.cg.product, s.cg.metric
	clear(s.step)
	floats.ScaleTo(r, -1, s.gradient)
	s.dual.Precondition(p, r)
	copy(mp, r)
	size := floats.Dot(r, p)
	goal := accuracy * accuracy * size
	for i := 0; i < s.maxProducts && size > goal; i++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.dual.Jacobian(q, p)
		s.Products++
		floats.AddScaled(q, shift, mp)
		curvature := floats.Dot(p, q)
		if !(curvature > 0) { // rounding, in a singular Jacobian
			if i == 0 {
				copy(s.step, p)
			}
			break
		}
		floats.AddScaled(s.step, size/curvature, p)
		floats.AddScaled(r, -size/curvature, q)
		s.dual.Precondition(z, r)
		next := floats.Dot(r, z)
		floats.AddScaledTo(p, z, next/size, p)
		floats.AddScaledTo(mp, r, next/size, mp)
		size = next
	}
	return nil
}

const (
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
	start, slope := s.Objective, floats.Dot(s.gradient, s.step)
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
		change, endSlope := s.Objective-start, floats.Dot(s.gradient, s.step)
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
