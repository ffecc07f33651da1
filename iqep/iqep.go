// Package iqep updates a structure's mass, damping and stiffness matrices to
// match measured modes: the inverse quadratic eigenvalue problem of Bai, Chu
// and Sun. It finds the M ⪰ 0, symmetric C and K ⪰ 0 that have those modes and
// minimise
//
//	c₁‖M − Mₐ‖² + c₂‖C − Cₐ‖² + ‖K − Kₐ‖².
package iqep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/newton"
)

// Options adjusts an update. The zero value is the default.
type Options struct {
	// C1 and C2 weight the changes in mass and in damping. Both default to 1.
	C1, C2 float64
	// Relative measures each change against its matrix's norm, on top of the
	// other weights. The result then does not depend on the units. A damping
	// matrix of zeros counts as having the norm √(‖M‖·‖K‖).
	Relative bool
	// Energy measures each change against the model's own energies, with the
	// matrix weights √M, √(ω·M + K/ω) and √(K + ω²·M), where ω is the lowest
	// frequency given. It suits noisy shapes on a finely meshed model, and needs
	// a positive definite mass. It excludes Relative and MatrixWeights.
	Energy bool
	// MatrixWeights holds any positive definite Φ by which a change Δ is measured
	// as ‖Φ⁻¹·Δ·Φ⁻¹‖. A large entry of Φ lets that part of the model change more.
	MatrixWeights Model

	// Tolerance is the largest residual of a mode that counts as converged. The
	// default is 1e-8.
	Tolerance float64
	// MaxIterations limits the Newton steps. The default is 200.
	MaxIterations int
	// Backend chooses the processor's instructions. It cannot be batch.CUDA.
	Backend batch.Backend
	// Threads limits the CPU cores in use. The default is all of them.
	Threads int
	// Progress, if set, is told the worst residual after each Newton step.
	Progress func(iteration int, residual float64)
}

// Result is an updated model. Mass and Stiffness are positive semidefinite to
// rounding even if it has not converged.
type Result struct {
	Mass, Damping, Stiffness *mat.SymDense
	// Converged says that every residual is within the tolerance. The other
	// optimality conditions hold by construction.
	Converged bool
	// Residuals holds, for each mode as given, ‖(λ²M + λC + K)x‖ over the sum of
	// the norms of its three terms. To allow for rounding, that sum includes
	// 1e-5·(|λ|²‖M‖ + |λ|‖C‖ + ‖K‖)·‖x‖.
	Residuals []float64
	// Each change is relative to the analytical matrix, or is 1 if that was zero.
	MassChange, DampingChange, StiffnessChange float64
	// These are the smallest eigenvalues of the updated matrices.
	SmallestMass, SmallestStiffness float64
	// Iterations counts Newton steps, and Products those with the Jacobian.
	Iterations, Products int
}

// Update returns the model nearest to the analytical one that has the modes. A
// nil Damping is zero.
//
// A complex mode implies its conjugate, which may be given too. Eigenvalues may
// repeat, and those under 1e-8 of the largest are rigid-body modes. The shapes
// must be independent as complex vectors, so a damped mode may have a real one.
func Update(ctx context.Context, analytical Model, modes []Mode, opts Options) (*Result, error) {
	if err := opts.settle(); err != nil {
		return nil, err
	}
	n, err := analytical.order(opts.MatrixWeights)
	if err != nil {
		return nil, err
	}
	standard, err := standardise(modes, n)
	if err != nil {
		return nil, err
	}
	kept, err := distinct(modes, standard)
	if err != nil {
		return nil, err
	}
	engine, err := dense.New(dense.Backend(opts.Backend), opts.Threads)
	if err != nil {
		return nil, err
	}
	if opts.Energy {
		if opts.MatrixWeights, err = energyWeights(ctx, engine, analytical, kept); err != nil {
			return nil, err
		}
	}
	blocks, norms, err := newBlocks(ctx, engine, analytical, n, opts)
	if err != nil {
		return nil, err
	}
	d, err := newDual(engine, blocks, kept, norms)
	if err != nil {
		return nil, err
	}

	y := d.start()
	solved, err := newton.Minimize(ctx, d, y, newton.Options{
		Tolerance:     opts.Tolerance / 2, // the margin is for the rounding in forming the matrices
		MaxIterations: opts.MaxIterations,
		Progress:      opts.Progress,
	})
	if err != nil {
		return nil, err
	}
	r := &Result{Iterations: solved.Iterations, Products: solved.Products}
	r.Mass = blocks[massTerm].updated(d.matrix(y))
	r.Damping = blocks[dampingTerm].updated(d.matrix(y))
	r.Stiffness = blocks[stiffnessTerm].updated(d.matrix(y))
	if err := r.measure(ctx, d, analytical, standard); err != nil {
		return nil, err
	}
	r.Converged = floats.Max(r.Residuals) <= opts.Tolerance && !floats.HasNaN(r.Residuals)
	return r, nil
}

func (o *Options) settle() error {
	o.C1 = cmp.Or(o.C1, 1)
	o.C2 = cmp.Or(o.C2, 1)
	o.Tolerance = cmp.Or(o.Tolerance, 1e-8)
	o.MaxIterations = cmp.Or(o.MaxIterations, 200)
	weighted := o.MatrixWeights.Mass != nil || o.MatrixWeights.Damping != nil || o.MatrixWeights.Stiffness != nil
	switch {
	case !(min(o.C1, o.C2) > 1/limit && max(o.C1, o.C2) < limit):
		return fmt.Errorf("the weights are %g and %g: they must lie between %g and %g", o.C1, o.C2, 1/limit, limit)
	case !(o.Tolerance > 0 && o.Tolerance < 1):
		return fmt.Errorf("the tolerance is %g: it must lie between 0 and 1", o.Tolerance)
	case o.Energy && (o.Relative || weighted):
		return errors.New("energy weights cannot be combined with relative or matrix weights")
	case o.MaxIterations < 0:
		return fmt.Errorf("the limit on iterations is %d: it must be positive", o.MaxIterations)
	}
	return nil
}

// measure judges the finished matrices themselves, not the solver's state.
func (r *Result) measure(ctx context.Context, d *dual, analytical Model, modes []Mode) error {
	var forces [3]*mat.Dense
	var starts []int
	changes := [3]*float64{&r.MassChange, &r.DampingChange, &r.StiffnessChange}
	smallest := [3]*float64{&r.SmallestMass, nil, &r.SmallestStiffness}
	work, values := d.blocks[massTerm].vectors, d.blocks[massTerm].values
	for i, updated := range [3]*mat.SymDense{r.Mass, r.Damping, r.Stiffness} {
		whole := mat.NewDense(d.n, d.n, updated.RawSymmetric().Data)
		var form *mat.Dense
		form, starts = realForm(modes, powerOf(i))
		forces[i] = d.engine.Product(whole, form)

		// A matrix that was zero has changed by 1, unless it still is zero.
		*changes[i] = math.Min(1, math.Ceil(whole.Norm(2)))
		if d.norms[i] > 0 {
			work.Sub(whole, analytical.list()[i])
			*changes[i] = work.Norm(2) / d.norms[i]
		}
		if smallest[i] != nil {
			work.Copy(whole)
			if err := d.engine.Eigenvalues(ctx, work, values); err != nil {
				return err
			}
			*smallest[i] = values[0]
		}
	}
	for i, m := range modes {
		r.Residuals = append(r.Residuals, modeResidual(forces, starts[i], starts[i+1], m.Value, d.norms))
	}
	return nil
}
