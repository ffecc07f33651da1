package dki

import (
	"context"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/engine/voxels"
)

// certifiedResidual is the most that a certified fit can be from the best, in the
// norm of the weighted fit and relative to its size.
const certifiedResidual = 1e-4

// worker fits chunks of voxels on one queue, and delivers their maps.
type worker struct {
	fit     *fit
	queue   device.Queue
	solver  *project.Solver // nil for None
	outputs voxels.Outputs
	wanted  [voxels.Sources]bool

	samples, design, groups device.Planes
	problems, answers, rest device.Planes
}

func (f *fit) newWorker(ctx context.Context, q device.Queue, lanes int) engine.Worker {
	w := &worker{
		fit:     f,
		queue:   q,
		samples: q.AllocShared(f.samples.Stored(), len(f.used), lanes),
		design:  device.NewTable(q, f.design.Strips),
		groups:  device.NewTable(q, f.design.Groups),
		rest:    q.Alloc(device.Float64, kernel.KurtosisRest, lanes),
		outputs: voxels.Outputs{
			voxels.FromVoxels:   q.AllocShared(device.Float32, kernel.VoxelRows, lanes),
			voxels.FromMeasures: q.AllocShared(device.Float32, kernel.MeasureRows, lanes),
			voxels.FromMisfit:   q.AllocShared(device.Float32, 1, lanes),
			voxels.FromKurtosis: q.AllocShared(device.Float32, kernel.KurtosisRows, lanes),
		},
	}
	shape := project.Shape{Unknowns: 1, Values: kernel.KurtosisUnknowns} // None poses no problem
	if f.family != nil {
		shape, w.solver = f.family.Shape(), project.NewSolver(q, lanes, f.family)
	}
	w.problems = q.Alloc(device.Float64, shape.ProblemRows(), lanes)
	w.answers = q.Alloc(device.Float64, shape.AnswerRows(), lanes)
	for m := range f.result.Maps {
		w.wanted[m.place().Source] = true
	}
	return func(first, n int) error { return w.do(ctx, first, n) }
}

func (w *worker) do(ctx context.Context, first, n int) error {
	f, q, statuses := w.fit, w.queue, w.outputs.At(Status.place())
	f.samples.Upload(q, w.samples, f.used, first, n)
	w.solve(ctx, n)
	w.deriveMaps(n)
	for m := range f.result.Maps {
		q.Download(w.outputs.At(m.place()), n)
	}
	q.Download(statuses, n)
	if err := q.Wait(); err != nil {
		return err
	}
	for m, values := range f.result.Maps {
		w.outputs.Deliver(values, m.place(), first, n)
	}
	f.count(device.Row[float32](statuses, 0)[:n])
	return nil
}

func (w *worker) solve(ctx context.Context, n int) {
	f, recipe := w.fit, recipes[w.fit.opts.Estimator]
	call := kernel.KurtosisFit{
		Samples: w.samples, Design: w.design, Volumes: len(f.used),
		Groups: w.groups, Shells: f.design.Shells,
		Slope: f.samples.Slope, Intercept: f.samples.Intercept,
		Ordinary: recipe.ordinary, Passes: recipe.passes, Equal: recipe.equal, Measured: recipe.measured,
		Limit: kernel.VarianceLimit * f.design.Variance, LowB: f.lowB,
		Problems: w.problems, Answers: w.answers, Rest: w.rest,
	}
	if w.solver == nil {
		call.Run(w.queue, n)
		return
	}
	call.Pose = 1
	call.Run(w.queue, n)
	w.solver.Solve(ctx, w.problems, w.answers, n)
}

func (w *worker) deriveMaps(n int) {
	f, q, constrain := w.fit, w.queue, kernel.Flag(w.solver != nil)
	values := w.answers.Rows - kernel.AfterXRows
	tensors := w.outputs[voxels.FromVoxels]
	kernel.KurtosisFinish{
		Answers: w.answers.Slice(0, values), Verdicts: w.answers.Slice(values, kernel.AfterXRows), Rest: w.rest,
		Voxels: tensors, Maps: w.outputs[voxels.FromKurtosis],
		BScale: f.design.BScale, Tolerance: certifiedResidual, Constrain: constrain,
	}.Run(q, n)
	if w.wanted[voxels.FromMeasures] {
		kernel.Measures{Voxels: tensors, Measures: w.outputs[voxels.FromMeasures], Constrain: constrain}.Run(q, n)
	}
	if w.wanted[voxels.FromMisfit] {
		kernel.KurtosisMisfit{
			Samples: w.samples, Design: w.design, Volumes: len(f.used),
			Slope: f.samples.Slope, Intercept: f.samples.Intercept,
			Answers: w.answers, Rest: w.rest, Misfit: w.outputs[voxels.FromMisfit],
		}.Run(q, n)
	}
}
