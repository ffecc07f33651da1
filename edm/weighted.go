package edm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/newton"
)

// weighted minimises f(X) = ½·Σ hᵢⱼ·(Xᵢⱼ − Dᵢⱼ)² by the inexact accelerated
// proximal gradient method, Algorithm 4.1 of Qi's "A semismooth Newton method for
// the nearest Euclidean distance matrix problem" (2013). It works in the
// coordinates of its projection, whose weights are such that no h exceeds one.
type weighted struct {
	projection *projection
	data, h    []float64
	// typical is the geometric mean of h. Residuals are relative to it, so that a
	// few heavy weights cannot hide the misfit of all the rest.
	typical float64
	x       *mat.Dense
}

func fitWeighted(ctx context.Context, engine *dense.Engine, p *problem, opts Options, constant bool) (*Result, error) {
	w, r := newWeighted(engine, p, constant), &Result{}
	fillByPaths(ctx, w.x, p)
	w.projection.weigh(w.x, w.x)
	if err := w.descend(ctx, opts, r); err != nil {
		return nil, err
	}
	return w.projection.finish(p, r), nil
}

func newWeighted(engine *dense.Engine, p *problem, constant bool) *weighted {
	n := p.n
	majorant := make([]float64, n) // Gao and Sun's
	for i := range n {
		if !constant {
			p.weights.Set(i, i, 0)
		}
		majorant[i] = math.Sqrt(floats.Max(p.weights.RawRowView(i)))
	}
	w := &weighted{projection: newProjection(engine, p, majorant, constant), x: dense.Zeros(n, n)}
	w.data = slices.Clone(dense.Data(w.projection.centre))
	w.h = slices.Clone(dense.Data(p.weights))
	var logs, known float64
	for k := range w.h {
		w.h[k] /= majorant[k/n] * majorant[k%n]
		if w.h[k] > 0 {
			logs += math.Log(w.h[k])
			known++
		}
	}
	w.typical = math.Exp(logs / known)
	return w
}

// fillByPaths sets x to the data, with the shortest chain of known distances in
// place of each missing one. Cancellation leaves it unfinished.
func fillByPaths(ctx context.Context, x *mat.Dense, p *problem) {
	all := dense.Data(x)
	known := dense.Data(p.weights)
	squared := dense.Data(p.squared)
	missing := false
	for k, d := range squared {
		all[k] = math.Sqrt(max(d, 0))
		if known[k] == 0 && k%(p.n+1) != 0 { // missing, and off the diagonal
			all[k], missing = math.Inf(1), true
		}
	}
	// Floyd and Warshall's shortest paths.
	for via := 0; missing && via < p.n && ctx.Err() == nil; via++ {
		onward := x.RawRowView(via)
		for i, first := range onward {
			row := x.RawRowView(i)[:len(onward)]
			for j, second := range onward {
				if first+second < row[j] {
					row[j] = first + second
				}
			}
		}
	}
	for k, d := range squared {
		all[k] *= all[k]
		if known[k] > 0 {
			all[k] = d
		}
	}
}

// descend iterates from x. Its momentum restarts whenever it points uphill.
func (w *weighted) descend(ctx context.Context, opts Options, r *Result) error {
	const loosest = 1e-2 // accuracy of a projection
	q := w.projection
	x, centre := dense.Data(w.x), dense.Data(q.centre)
	ahead := slices.Clone(x)
	lastX := slices.Clone(x)
	lastY := slices.Clone(q.y)
	correction := make([]float64, len(q.y))
	t := 1.0 // Nesterov's sequence, which sets the momentum
	accuracy := loosest
	for r.Status == Unsolved {
		// Project a gradient step from the point ahead.
		for k, a := range ahead {
			centre[k] = a - w.h[k]*(a-w.data[k])
		}
		run, err := q.solve(ctx, newton.Options{Tolerance: accuracy, MaxIterations: 100}, r)
		if err != nil {
			return err
		}
		q.answer(w.x)
		// The diagonal's error is cleared within the cone, lest momentum amplify it.
		addBorder(w.x, -0.5, q.axis, floats.DivTo(correction[:q.n], q.gradient[:q.n], q.axis))

		// X would be optimal if the gradient of f differed by (1 − h)∘(X − ahead).
		var sum, uphill float64
		for k, a := range ahead {
			miss := (1 - w.h[k]) * (x[k] - a)
			sum += miss * miss
			uphill += (a - x[k]) * (x[k] - lastX[k])
		}
		stationarity := math.Sqrt(sum) / q.size
		r.Iterations++
		r.Residual = max(stationarity/w.typical, run.Residual)
		opts.Progress(r.Iterations, r.Residual)
		projectionFailed := run.Status != newton.Converged && run.Residual > max(stationarity, opts.Tolerance)
		switch {
		case r.Residual <= opts.Tolerance:
			r.Status = Converged
		case run.Status == newton.Infeasible, projectionFailed:
			r.Status = Status(run.Status)
		case max(stationarity, run.Residual) <= roundingLevel:
			r.Status = Stalled
		case r.Iterations == opts.MaxIterations:
			r.Status = IterationLimit
		}

		if uphill > 0 {
			t = 1
		}
		next := (1 + math.Sqrt(1+4*t*t)) / 2
		extrapolate(ahead, x, lastX, (t-1)/next)
		// Multipliers that are corrected and carried ahead too usually meet the
		// next subproblem's accuracy at once, which halves the decompositions.
		q.Precondition(correction, q.gradient)
		floats.Sub(q.y, correction)
		extrapolate(q.y, q.y, lastY, (t-1)/next)
		t = next
		accuracy = min(loosest, max(stationarity, opts.Tolerance*w.typical)/2)
	}
	return nil
}

// extrapolate sets out to now + momentum·(now − last), and last to now.
func extrapolate(out, now, last []float64, momentum float64) {
	for k, v := range now {
		out[k], last[k] = v+momentum*(v-last[k]), v
	}
}
