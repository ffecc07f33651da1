package edm

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/newton"
)

// Nearest returns the EDM X that minimises ½·Σ wᵢⱼ·(Xᵢⱼ − Dᵢⱼ)², where D is
// d.Squared, and keeps the fixed distances to within the tolerance.
//
// With no weights, or point weights alone, it takes a handful of
// eigendecompositions. General weights and missing distances take tens or
// hundreds. Where the known distances do not determine a missing one, it is one
// of those that fit best.
func Nearest(ctx context.Context, d Distances, opts Options) (*Result, error) {
	return fit(ctx, d, opts, false)
}

// fit finds the nearest EDM, to the data plus a free constant if asked.
func fit(ctx context.Context, d Distances, opts Options, constant bool) (*Result, error) {
	p, err := readProblem(d)
	if err != nil {
		return nil, err
	}
	if p.weights != nil && opts.Method == DefaultMethod {
		opts.Tolerance, opts.MaxIterations = cmp.Or(opts.Tolerance, 1e-6), cmp.Or(opts.MaxIterations, 5000)
	}
	engine, err := opts.settle()
	switch {
	case err != nil:
		return nil, err
	case floats.Norm(dense.Data(p.squared), math.Inf(1)) == 0:
		return p.finish(&Result{Status: Converged}, p.squared), ctx.Err()
	case opts.Method == GaussNewton:
		return gaussNewton(ctx, engine, p, opts)
	case p.weights != nil:
		return fitWeighted(ctx, engine, p, opts, constant)
	}
	r, q := &Result{}, newProjection(engine, p, p.points, constant)
	run, err := q.solve(ctx, newton.Options{Tolerance: opts.Tolerance, MaxIterations: opts.MaxIterations, Progress: opts.Progress}, r)
	if err != nil {
		return nil, err
	}
	r.Status, r.Residual, r.Iterations = Status(run.Status), run.Residual, run.Iterations
	if r.Iterations == 0 && q.centreIsEuclidean() {
		return p.finish(r, p.squared), nil
	}
	return q.finish(p, r), nil
}

// centreIsEuclidean reports whether the projection moved nothing but rounding.
func (q *projection) centreIsEuclidean() bool {
	noise := roundingLevel * q.size
	return floats.Max(q.cone.Values) <= noise && floats.Norm(q.y, math.Inf(1)) <= noise && floats.Min(dense.Data(q.centre)) >= 0
}
