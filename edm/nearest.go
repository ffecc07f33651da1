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
		opts.Tolerance = cmp.Or(opts.Tolerance, 1e-6)
		opts.MaxIterations = cmp.Or(opts.MaxIterations, 5000)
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
	r := &Result{}
	q := newProjection(engine, p, p.points, constant)
	limits := newton.Options{Tolerance: opts.Tolerance, MaxIterations: opts.MaxIterations, Progress: opts.Progress}
	run, err := q.solve(ctx, limits, r)
	if err != nil {
		return nil, err
	}
	r.Status = Status(run.Status)
	r.Residual = run.Residual
	r.Iterations = run.Iterations
	if r.Iterations == 0 && q.centreIsEuclidean() {
		return p.finish(r, p.squared), nil // the input itself, to the last digit
	}
	return q.finish(p, r), nil
}

// centreIsEuclidean reports whether the projection moved nothing but rounding.
func (q *projection) centreIsEuclidean() bool {
	noise := roundingLevel * q.size
	inCone := floats.Max(q.cone.Values) <= noise
	unmoved := floats.Norm(q.y, math.Inf(1)) <= noise
	return inCone && unmoved && floats.Min(dense.Data(q.centre)) >= 0
}
