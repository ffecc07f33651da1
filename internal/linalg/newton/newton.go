// Package newton projects a point on a cone intersected with an affine set,
//
//	minimise ½‖X − C‖² subject to A(X) = b and X ∈ K,
//
// by semismooth Newton-CG on the dual function, which is convex:
//
//	θ(y) = ½‖Π(C + A*y)‖² − ⟨b, y⟩ − ½‖C‖²,   ∇θ(y) = A(Π(C + A*y)) − b.
//
// Π projects on K, and the answer is Π(C + A*y) at the minimum. A problem
// implements [Dual] and calls [Minimize]; [Cone] supplies Π and its derivative
// for the positive semidefinite cone. See docs/newton.md.
package newton

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/linalg/cg"
)

// Dual is a convex function with a semismooth gradient. The last three methods
// refer to the point last evaluated.
//
// The solver measures everything in the preconditioner's norm, so its steps do
// not depend on the units of y or of the data.
type Dual interface {
	// Evaluate returns θ(y) and sets gradient.
	Evaluate(ctx context.Context, y, gradient []float64) (float64, error)
	// Residual returns the error that Options.Tolerance bounds.
	Residual(gradient []float64) float64
	// Jacobian sets out to a generalised Jacobian of the gradient times direction.
	Jacobian(out, direction []float64)
	// Precondition sets out to M⁻¹·r, for a positive definite M that resembles
	// the Jacobian, or A·A*, in size as well as in shape.
	Precondition(out, r []float64)
}

// Options adjusts Minimize. The first two fields have no default.
type Options struct {
	// Tolerance is the residual at which to stop.
	Tolerance float64
	// MaxIterations limits the Newton steps.
	MaxIterations int
	// MaxProducts limits the CG steps in one Newton step. The default is 500.
	MaxProducts int
	// Bound, if positive, exceeds ½‖X − C‖² at some feasible X if there is any.
	// By weak duality θ(y) < −Bound then proves that there is none.
	Bound float64
	// Progress, if set, is called after each Newton step.
	Progress func(iteration int, residual float64)
}

// Status says why Minimize stopped.
type Status int

const (
	// Unsolved is the zero Status, and comes with an error.
	Unsolved Status = iota
	// Converged means that the residual is within the tolerance.
	Converged
	// IterationLimit means that the steps ran out.
	IterationLimit
	// Stalled means that rounding prevents further progress.
	Stalled
	// Infeasible means that θ fell below −Options.Bound.
	Infeasible
)

// Result describes the point that Minimize leaves in y.
type Result struct {
	Status              Status
	Objective, Residual float64
	// Iterations counts Newton steps, Evaluations calls of Evaluate, and
	// Products calls of Jacobian.
	Iterations, Evaluations, Products int
}

// ErrNotFinite reports that the dual function overflowed at the starting point.
var ErrNotFinite = errors.New("the arithmetic overflowed: rescale the data")

const (
	defaultMaxProducts = 500
	// patience is how many steps may pass with no visible gain.
	patience = 4
)

type solver struct {
	dual        Dual
	maxProducts int
	linear      *cg.Solver
	result      Result // so far

	y, gradient, step []float64
	origin            []float64 // y before the step
}

// Minimize improves y in place. If it does not converge it leaves the iterate
// with the smallest residual, or the one that proves infeasibility. Unless there
// is an error, the last call of Evaluate was at that y.
func Minimize(ctx context.Context, dual Dual, y []float64, opts Options) (Result, error) {
	vector := func() []float64 { return make([]float64, len(y)) }
	s := &solver{
		dual: dual, maxProducts: opts.MaxProducts,
		y: y, gradient: vector(), step: vector(), origin: vector(),
		linear: cg.NewSolver(len(y)),
	}
	if s.maxProducts <= 0 {
		s.maxProducts = defaultMaxProducts
	}
	status, err := s.run(ctx, opts)
	if err == nil {
		s.result.Status = status
	}
	return s.result, err
}

func (s *solver) run(ctx context.Context, opts Options) (Status, error) {
	if err := s.evaluate(ctx); err != nil {
		return Unsolved, err
	}
	if !s.finite() {
		return Unsolved, ErrNotFinite
	}
	best := slices.Clone(s.y)
	bestResidual := s.result.Residual
	giveUp := func(status Status) (Status, error) {
		if slices.Equal(s.y, best) {
			return status, nil
		}
		copy(s.y, best)
		return status, s.evaluate(ctx)
	}
	first := s.result.Residual
	damping := firstDamping
	// idle counts the steps since the objective or the residual last improved.
	for idle := 0; ; {
		switch {
		case s.result.Residual <= opts.Tolerance:
			return Converged, nil
		case opts.Bound > 0 && s.result.Objective < -opts.Bound:
			return Infeasible, nil
		case idle >= patience:
			return giveUp(Stalled)
		case s.result.Iterations >= opts.MaxIterations:
			return giveUp(IterationLimit)
		}
		gained := min(1, s.result.Residual/first)
		accuracy := forcing(gained, opts.Tolerance/s.result.Residual)
		if err := s.findStep(ctx, damping*gained, accuracy); err != nil {
			return Unsolved, err
		}
		length, visible, err := s.search(ctx)
		if err != nil {
			return Unsolved, err
		}
		s.result.Iterations++
		damping = nextDamping(damping, length)
		idle++
		if visible || s.result.Residual < 0.9*bestResidual {
			idle = 0
		}
		if s.result.Residual < bestResidual {
			bestResidual = s.result.Residual
			copy(best, s.y)
		}
		if opts.Progress != nil {
			opts.Progress(s.result.Iterations, s.result.Residual)
		}
	}
}

func (s *solver) evaluate(ctx context.Context) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.result.Evaluations++
	s.result.Objective, err = s.dual.Evaluate(ctx, s.y, s.gradient)
	if err == nil {
		s.result.Residual = s.dual.Residual(s.gradient)
	}
	return err
}

func (s *solver) finite() bool {
	sum := s.result.Objective + floats.Sum(s.gradient)
	return !math.IsNaN(sum+s.result.Residual) && !math.IsInf(sum, 0)
}

// forcing returns the relative accuracy for the Newton system, given the share
// of the first residual that is left and the share of this one that may remain.
// It shrinks fast enough for quadratic convergence, but not beyond need.
func forcing(gained, wanted float64) float64 {
	return min(0.02, max(gained, 0.1*wanted, 1e-6))
}

const firstDamping = 1e-4

// nextDamping regularises more after a step that was cut short, and less after a
// full one. An unbounded dual is so descended at a geometric rate.
func nextDamping(damping, length float64) float64 {
	if length == 1 {
		return max(damping/10, 1e-14)
	}
	return min(damping*min(100, 2/length), 1e3)
}
