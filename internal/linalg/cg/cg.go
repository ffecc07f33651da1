// Package cg solves symmetric positive definite systems by preconditioned
// conjugate gradients. It sees the matrix only through its products.
package cg

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// System is the matrix A + Damping·M, where M is the preconditioner.
type System struct {
	// Multiply sets out to A·v.
	Multiply func(out, v []float64)
	// Precondition sets out to M⁻¹·v. M must be positive definite.
	Precondition func(out, v []float64)
	// Damping regularises a singular A, whatever its units.
	Damping float64
}

// Outcome says why Solve stopped.
type Outcome int

const (
	// Unsolved is the zero Outcome, and comes with an error.
	Unsolved Outcome = iota
	// Converged means that the residual is within the tolerance.
	Converged
	// OutOfSteps means that every step allowed was taken.
	OutOfSteps
	// NotPositive means that a direction had no positive curvature, or that the
	// arithmetic gave NaN.
	NotPositive
)

// Result describes the x that Solve leaves.
type Result struct {
	Outcome Outcome
	// Steps counts the changes to x.
	Steps int
	// Products counts the calls of Multiply. It exceeds Steps if the last one
	// showed no positive curvature.
	Products int
}

// Solver holds the workspace for systems of one order. It belongs to one goroutine.
type Solver struct {
	residual       []float64
	preconditioned []float64 // M⁻¹·residual
	direction      []float64
	product        []float64 // the system's matrix times direction
	// metric is M·direction. It obeys the direction's own recurrence, so damping
	// needs only M⁻¹ and never M.
	metric []float64
}

// NewSolver returns a solver for n unknowns.
func NewSolver(n int) *Solver {
	return &Solver{
		residual:       make([]float64, n),
		preconditioned: make([]float64, n),
		direction:      make([]float64, n),
		product:        make([]float64, n),
	}
}

// Direction returns the last search direction, which the next Solve overwrites.
func (s *Solver) Direction() []float64 { return s.direction }

// Solve sets x, starting from zero, so that the residual is at most tolerance
// times rhs. Both are measured in the norm of M⁻¹. Whatever the outcome, x is the
// last iterate. It may be the same slice as rhs. The only error is the context's.
func (s *Solver) Solve(
	ctx context.Context, system System, x, rhs []float64, tolerance float64, maxSteps int,
) (Result, error) {
	copy(s.residual, rhs)
	clear(x)
	system.Precondition(s.direction, s.residual)
	damped := system.Damping != 0
	if damped {
		s.metric = append(s.metric[:0], s.residual...)
	}
	size := floats.Dot(s.residual, s.direction) // the residual's norm, squared
	goal := tolerance * tolerance * size

	var result Result
	for result.Steps < maxSteps && size > goal {
		if err := ctx.Err(); err != nil {
			return result, err
		}
		system.Multiply(s.product, s.direction)
		result.Products++
		if damped {
			floats.AddScaled(s.product, system.Damping, s.metric)
		}
		curvature := floats.Dot(s.direction, s.product)
		if !(curvature > 0) {
			result.Outcome = NotPositive
			return result, nil
		}

		// Move to the minimum along the direction.
		length := size / curvature
		floats.AddScaled(x, length, s.direction)
		floats.AddScaled(s.residual, -length, s.product)
		result.Steps++

		// Make the next direction conjugate to the earlier ones.
		system.Precondition(s.preconditioned, s.residual)
		next := floats.Dot(s.residual, s.preconditioned)
		floats.AddScaledTo(s.direction, s.preconditioned, next/size, s.direction)
		if damped {
			floats.AddScaledTo(s.metric, s.residual, next/size, s.metric)
		}
		size = next
	}

	switch {
	case result.Steps == maxSteps:
		result.Outcome = OutOfSteps
	case size <= goal:
		result.Outcome = Converged
	default: // size is NaN
		result.Outcome = NotPositive
	}
	return result, nil
}
