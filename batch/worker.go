package batch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// projection is what the workers of one call to Project share.
type projection struct {
	Problems
	Options
	size, height int   // of an operator: its columns and its rows
	shared       bool  // there is one operator
	diagonal     []int // the places of a matrix's diagonal in svec
	result       *Result
}

// projector turns chunks of problems into lanes, solves them and turns the
// answers back.
type projector struct {
	*projection
	queue                      device.Queue
	solver                     *project.Solver
	sharpener                  *project.Sharpener
	designs, problems, answers device.Planes
}

func (p *projection) newWorker(ctx context.Context, q device.Queue, lanes int) engine.Worker {
	psd := project.PSD{Order: p.Order, Aim: p.Tolerance / 10, Euclidean: true}
	var family project.Family = psd
	if p.Method == Valkonen {
		family = project.Valkonen{PSD: psd}
	}
	w := &projector{
		projection: p, queue: q,
		solver:   project.NewSolver(q, lanes, family),
		problems: q.AllocShared(device.Float64, project.ProblemRows(p.Order), lanes),
		answers:  q.AllocShared(device.Float64, project.AnswerRows(p.Order), lanes),
	}
	w.sharpener = project.NewSharpener(w.solver, p.Order, p.Floor, math.Sqrt(p.Tolerance))
	if p.Observations > 0 {
		w.designs = q.AllocShared(device.Float64, p.height*(p.size+1), lanes)
	}
	if p.shared {
		w.uploadOperators(0, lanes)
	}
	return func(first, n int) error {
		if !p.shared {
			w.uploadOperators(first, n)
		}
		w.uploadTargets(first, n)
		if p.Observations > 0 {
			kernel.NormalEquations{Order: p.Order, Size: p.size, Triangles: w.solver.Triangles,
				Observations: p.Observations, Designs: w.designs, Problems: w.problems}.Run(q, n)
			if err := w.measureObservations(first, n); err != nil {
				return err
			}
		}
		w.solver.Solve(ctx, w.problems, w.answers, n)
		if err := w.sharpener.Run(ctx, w.answers, n); err != nil {
			return err
		}
		w.deliver(first, n)
		return nil
	}
}

// operatorsFrom returns the operators from a problem's on, and their spacing.
func (p *projection) operatorsFrom(problem int) (operators []float64, step int) {
	if !p.shared {
		step = p.height * p.size
	}
	return p.Operators[problem*step:], step
}

func (w *projector) uploadOperators(first, n int) {
	operators, step := w.operatorsFrom(first)
	rows := w.problems.Slice(0, svec.Len(w.size))
	if w.Observations > 0 {
		rows = w.designs.Slice(0, w.height*w.size)
		device.ToLanes(rows, 0, n, operators, step)
	} else {
		project.PackOperators(rows, 0, n, operators, w.size, step)
	}
	w.queue.Upload(rows, n)
}

// uploadTargets also moves the origin to the floor: X − εI solves the problem
// whose target is less by the operator applied to εI.
func (w *projector) uploadTargets(first, n int) {
	rows := project.Targets(w.problems, w.size)
	if w.Observations > 0 {
		rows = w.designs.Slice(w.height*w.size, w.height)
	}
	device.ToLanes(rows, 0, n, w.Targets[first*w.height:], w.height)
	if w.Floor != 0 {
		operators, step := w.operatorsFrom(first)
		for i := range w.height {
			targets := device.Row[float64](rows, i)[:n]
			for _, j := range w.diagonal {
				for lane := range targets {
					targets[lane] -= w.Floor * operators[lane*step+i*w.size+j]
				}
			}
		}
	}
	w.queue.Upload(rows, n)
}

// measureObservations tells the sharpener of ‖c‖/‖B‖. The rounding of Bᵀc is in
// proportion to that, however small the product comes out.
func (w *projector) measureObservations(first, n int) error {
	diagonal := func(j int) device.Planes { return w.problems.Slice(svec.Len(j)+j, 1) }
	for j := range w.size {
		w.queue.Download(diagonal(j), n)
	}
	if err := w.queue.Wait(); err != nil {
		return err
	}
	sizes := w.sharpener.Cancelled[:n]
	clear(sizes)
	for j := range w.size {
		floats.Add(sizes, device.Row[float64](diagonal(j), 0)[:n]) // ‖B‖² is the trace of BᵀB
	}
	for lane, trace := range sizes {
		c := w.Targets[(first+lane)*w.height:][:w.height]
		norm := math.Sqrt(floats.Dot(c, c))
		if norm < 1e-150 || norm > 1e150 { // the squares may be out of range
			norm = floats.Norm(c, 2)
		}
		sizes[lane] = norm / math.Sqrt(trace)
	}
	return nil
}

func (w *projector) deliver(first, n int) {
	r, x := w.result, w.result.X[first*w.size:][:n*w.size]
	device.FromLanes(x, w.answers.Slice(0, w.size), 0, n)
	for at := 0; at < len(x) && w.Floor != 0; at += w.size {
		for _, j := range w.diagonal {
			x[at+j] += w.Floor
		}
	}
	outcomes := device.Row[float64](w.answers, w.size+kernel.AfterXOutcome)
	for lane, residual := range device.Row[float64](w.answers, w.size+kernel.AfterXResidual)[:n] {
		r.Residual[first+lane] = residual
		r.Status[first+lane] = statusOf(outcomes[lane], residual <= w.Tolerance && w.sharpener.Sharp[lane])
	}
}
