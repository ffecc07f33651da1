package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/conefit/conefit/internal/engine/project"
)

// defaultConeTolerance is that of Solve. Its certificate is the root of a duality
// gap, so float64 cannot prove much under 1e-7.
const defaultConeTolerance = 1e-5

// ConeProblems is a batch of n problems that share a constraint, on k unknowns:
//
//	minimise ½⟨x, Mx⟩ − ⟨c, x⟩ over the x that satisfy it.
type ConeProblems struct {
	Constraint Constraint
	// Operators holds one k×k matrix M that all problems share, or n of them, or
	// none for the identity. Each must be symmetric and positive definite.
	Operators []float64
	// Targets holds the n vectors c.
	Targets []float64
	// Observations, if it is not zero, selects the least-squares form, as in
	// Problems: minimise ‖Bx − c‖.
	Observations int
}

// Solve solves the problems. A residual bounds the error ‖x − x*‖ in the norm
// √⟨x, Mx⟩. It is relative to ‖x‖ or, if that is smaller, to the largest
// |cᵢ|/√Mᵢᵢ, which is at most the norm of the unconstrained minimum. An answer
// is Interior if the bound cannot tell it from that minimum. The error itself is
// usually far smaller than the residual, which cannot be much under 1e-7.
//
// A bad problem gets the status Invalid and does not affect the others. An error
// means bad sizes or options, a constraint with no interior, or cancellation.
func Solve(ctx context.Context, problems ConeProblems, opts Options) (*Result, error) {
	opts.Tolerance = cmp.Or(opts.Tolerance, defaultConeTolerance)
	if err := opts.settle(); err != nil {
		return nil, err
	}
	switch {
	case opts.Method != DefaultMethod:
		return nil, fmt.Errorf("the method %v projects only on the positive semidefinite matrices", opts.Method)
	case opts.Floor != 0:
		return nil, errors.New("a floor has no meaning here: state it in the constraint")
	}
	constraint := problems.Constraint
	inequality, err := constraint.prepare()
	if err != nil {
		return nil, err
	}
	in := input{
		Operators: problems.Operators, Targets: problems.Targets, Observations: problems.Observations,
		size: constraint.Unknowns,
	}
	if err := in.measure("the unknowns need"); err != nil {
		return nil, err
	}
	p := &projection{
		input:          in,
		Options:        opts,
		family:         project.Cone{Inequality: inequality, Tolerance: opts.Tolerance},
		auxiliaryBasis: inequality.Auxiliaries,
		auxiliaries:    constraint.Auxiliaries,
	}
	return p.solve(ctx)
}
