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
	// frequency given. It suits noisy shapes on a finely meshed model, and keeps
	// massless motions massless. It excludes Relative and MatrixWeights.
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
	// Converged says that every residual is within the tolerance, that Frequencies
	// are the modes' to 1e-6, and that no mode's net force does more work on a shape
	// than 1e-5 of their energies. The other optimality conditions hold by construction.
	Converged bool
	// Frequencies holds, for each mode as given, the natural frequency in Hz from its
	// Rayleigh quotient xᴴKx/xᴴMx, computed in twice the precision. For a real
	// eigenvalue it is |λ|/2π for the nearer root of xᴴ(λ²M + λC + K)x. It is NaN if
	// the shape has no mass.
	Frequencies []float64
	// Expansions is nil if the shapes were complete. Otherwise it has one for each mode.
	Expansions []Expansion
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
// An entry of a shape that is NaN was not measured: see [Expansion].
func Update(ctx context.Context, analytical Model, modes []Mode, opts Options) (*Result, error) {
	if err := opts.settle(); err != nil {
		return nil, err
	}
	n, err := analytical.order(opts.MatrixWeights)
	if err != nil {
		return nil, err
	}
	engine, err := dense.New(dense.Backend(opts.Backend), opts.Threads)
	if err != nil {
		return nil, err
	}
	var matrices [3]*mat.Dense
	var norms [3]float64
	for term, given := range analytical.list() {
		if matrices[term], err = denseOf(given, n, names[term]+" matrix"); err != nil {
			return nil, err
		}
		norms[term] = floats.Norm(dense.Data(matrices[term]), 2)
	}
	r := &Result{}
	given := modes
	if modes, r.Expansions, err = expand(ctx, engine, matrices, given); err != nil {
		return nil, blameNearlyRigid(err, given)
	}
	standard, err := standardise(modes, n)
	if err != nil {
		return nil, err
	}
	kept, err := distinct(modes, standard)
	if err != nil {
		return nil, err
	}
	blocks, err := newBlocks(ctx, engine, matrices, kept, opts)
	if err != nil {
		return nil, blameNearlyRigid(err, given)
	}
	d, err := newDual(ctx, blocks, newJury(kept, norms), opts.Tolerance)
	if err != nil {
		return nil, err
	}
	work := dense.Zeros(n, n)
	if err := r.solve(ctx, d, newJury(standard, norms), work, opts); err != nil {
		return nil, err
	}
	if err := r.describe(ctx, d, analytical, work); err != nil {
		return nil, err
	}
	return r, nil
}

// maxRounds bounds how often the rounding in the finished matrices is corrected.
const maxRounds = 4

// solve runs Newton's method, and judges the finished matrices themselves, not the
// solver's state. While they fall short it starts again from them.
func (r *Result) solve(ctx context.Context, d *dual, modes jury, work *mat.Dense, opts Options) error {
	steps := newton.Options{Tolerance: opts.Tolerance / 2} // the margin is for rounding
	if opts.Progress != nil {
		steps.Progress = func(step int, residual float64) { opts.Progress(r.Iterations+step, residual) }
	}
	var y []float64
	for round := range maxRounds {
		d.anchor(work)
		if round == 0 {
			y = d.start()
		}
		steps.MaxIterations = opts.MaxIterations - r.Iterations
		solved, err := newton.Minimize(ctx, d, y, steps)
		if err != nil {
			return err
		}
		r.Iterations += solved.Iterations
		r.Products += solved.Products
		d.commit(y, work)
		r.record(modes.judge(d.finished()), opts.Tolerance)
		// Another round cannot mend what the solver itself was unable to reach.
		if r.Converged || solved.Residual > opts.Tolerance/headroom {
			break
		}
	}
	return nil
}

func (r *Result) record(verdicts []verdict, tolerance float64) {
	r.Converged, r.Residuals, r.Frequencies = true, nil, nil
	for _, v := range verdicts {
		r.Converged = r.Converged && v.passes(tolerance)
		r.Residuals = append(r.Residuals, v.residual)
		r.Frequencies = append(r.Frequencies, v.omega/(2*math.Pi))
	}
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

// describe sets the matrices, their changes and their smallest eigenvalues.
func (r *Result) describe(ctx context.Context, d *dual, analytical Model, work *mat.Dense) error {
	matrices := [3]**mat.SymDense{&r.Mass, &r.Damping, &r.Stiffness}
	changes := [3]*float64{&r.MassChange, &r.DampingChange, &r.StiffnessChange}
	smallest := [3]*float64{&r.SmallestMass, nil, &r.SmallestStiffness}
	values := make([]float64, d.n)
	for term, updated := range d.finished() {
		*matrices[term] = mat.NewSymDense(d.n, dense.Data(updated))

		// A matrix that was zero has changed by 1, unless it still is zero.
		*changes[term] = math.Min(1, math.Ceil(updated.Norm(2)))
		if norm := d.jury.norms[term]; norm > 0 {
			work.Sub(updated, analytical.list()[term])
			*changes[term] = work.Norm(2) / norm
		}
		if smallest[term] != nil {
			work.Copy(updated)
			if err := d.engine.Eigenvalues(ctx, work, values); err != nil {
				return err
			}
			*smallest[term] = values[0]
		}
	}
	return nil
}
