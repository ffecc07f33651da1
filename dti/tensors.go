package dti

import (
	"context"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/project"
)

const (
	// Residuals are in the norm of the weighted fit. A voxel is certified at a
	// few times the rounding of the float32 maps: in ill-conditioned background
	// the aim cannot be proved.
	aimedResidual     = 1e-10
	certifiedResidual = 1e-6
	// varianceLimit is how much leaving out samples may raise the variance of a
	// fit before the rest are held not to determine it.
	varianceLimit = 1e3
	// leastResumed is the size of b·D under which weights from float32 passes
	// could cost a tensor its relative accuracy.
	leastResumed = 0.04
	// maxDescents limits the Gauss-Newton steps, which are slow in pure noise.
	maxDescents = 200
)

// progress is how far a set of voxels is on the careful way. Its planes are
// contiguous, so that one operation compacts them.
type progress struct {
	all, answers, intercepts, descents device.Planes
	samples                            device.Planes
}

func newProgress(q device.Queue, samples device.Planes, lanes int) progress {
	all := q.Alloc(device.Float64, kernel.AnswerRows+kernel.InterceptRows+kernel.DescentRows, lanes)
	return progress{
		all:        all,
		answers:    all.Slice(0, kernel.AnswerRows),
		intercepts: all.Slice(kernel.AnswerRows, kernel.InterceptRows),
		descents:   all.Slice(kernel.AnswerRows+kernel.InterceptRows, kernel.DescentRows),
		samples:    q.Alloc(samples.Type, samples.Rows, lanes),
	}
}

// tensorFitter turns samples into tensors on one queue. Most voxels need only
// a float32 kernel; the rest are compacted and go the careful way, in float64.
type tensorFitter struct {
	fit                *fit
	recipe             recipe
	queue              device.Queue
	design32, design64 device.Planes
	kept               device.Planes // the samples without outliers, for fits of the signal

	hard, moving           progress
	hardIndex, movingIndex device.Planes
	problems, hardVoxels   device.Planes
	solver                 *project.Solver
}

func (f *fit) newTensorFitter(q device.Queue, samples device.Planes, lanes int) *tensorFitter {
	var family project.Family = project.PSD{Order: 3, Aim: aimedResidual}
	if f.opts.Unconstrained {
		family = project.Unconstrained{}
	}
	t := &tensorFitter{
		fit: f, recipe: recipes[f.opts.Estimator], queue: q,
		hardIndex:  q.Alloc(device.Int32, 1, lanes),
		problems:   q.Alloc(device.Float64, kernel.ProblemRows, lanes),
		hardVoxels: q.Alloc(device.Float32, kernel.VoxelRows, lanes),
		solver:     project.NewSolver(q, lanes, family),
	}
	t.design32, t.design64 = f.design.Tables(q)
	if t.recipe.signal {
		t.kept = q.Alloc(device.Float32, samples.Rows, lanes)
		t.moving, t.movingIndex = newProgress(q, t.kept, lanes), q.Alloc(device.Int32, 1, lanes)
		samples = t.kept
	}
	t.hard = newProgress(q, samples, lanes)
	return t
}

// run fills voxels, and rejected if the estimator fits the signal.
func (t *tensorFitter) run(ctx context.Context, samples, voxels, rejected device.Planes, n int) {
	q, hard, volumes := t.queue, t.hard, samples.Rows
	design, constrain := t.fit.design, kernel.Flag(!t.fit.opts.Unconstrained)
	slope, intercept := t.fit.signal.Slope, t.fit.signal.Intercept
	limit := varianceLimit * design.Variance
	// With several weighted passes, a hard voxel need only repeat the last in float64.
	resume := t.recipe.predicted > 1
	if t.recipe.signal {
		kernel.FitSignal{
			Samples: samples, Design: t.design32, Volumes: volumes, Slope: slope, Intercept: intercept,
			Kept: t.kept, Rejected: rejected, Robust: t.recipe.rejections, Limit: limit / 10,
			Voxels: voxels, BScale: design.BScale, Constrain: constrain,
		}.Run(q, n)
		samples, slope, intercept = t.kept, 1, 0
	} else {
		kernel.FitPlain{
			Samples: samples, Design: t.design32, Volumes: volumes, Slope: slope, Intercept: intercept,
			Measured: t.recipe.measured, Predicted: t.recipe.predicted,
			Floor: kernel.Flag(t.recipe.dtifit) * kernel.DtifitFloor, Resume: kernel.Flag(resume),
			Voxels: voxels, BScale: design.BScale, Spread: design.Variance * float64(volumes), Constrain: constrain,
		}.Run(q, n)
	}

	// finish solves the problems that pose makes of the voxels with a status.
	finish := func(status, least float64, pose func(n int)) {
		n := q.Find(t.hardIndex, voxels.Slice(kernel.VoxelStatus, 1), status, n)
		if n == 0 {
			return
		}
		q.Gather(hard.samples, samples, t.hardIndex, n)
		pose(n)
		t.solver.Solve(ctx, t.problems, hard.answers, n)
		if t.recipe.signal {
			t.descend(ctx, n)
		}
		kernel.FitFinish{
			Answers: hard.answers, Intercepts: hard.intercepts, Voxels: t.hardVoxels,
			BScale: design.BScale, Tolerance: certifiedResidual, Constrain: constrain, Least: least,
		}.Run(q, n)
		q.Scatter(voxels, t.hardVoxels, t.hardIndex, n)
	}
	if resume {
		finish(kernel.NeedsLastPass, leastResumed, func(n int) {
			q.Gather(t.hardVoxels, voxels, t.hardIndex, n)
			kernel.FitLastPass{
				Samples: hard.samples, Design: t.design64, Volumes: volumes, Slope: slope, Intercept: intercept,
				Voxels: t.hardVoxels, Problems: t.problems, Intercepts: hard.intercepts,
			}.Run(q, n)
		})
	}
	finish(kernel.NeedsFloat64, 0, func(n int) {
		if t.recipe.dtifit {
			kernel.FitDtifit{
				Samples: hard.samples, Design: t.design64, Volumes: volumes, Slope: slope, Intercept: intercept,
				Measured: float64(t.recipe.measured), Problems: t.problems, Intercepts: hard.intercepts, Limit: limit,
			}.Run(q, n)
			return
		}
		kernel.FitCareful{
			Samples: hard.samples, Design: t.design64, Volumes: volumes, Slope: slope, Intercept: intercept,
			Measured: t.recipe.measured, Predicted: t.recipe.predicted,
			Problems: t.problems, Intercepts: hard.intercepts, Limit: limit,
		}.Run(q, n)
	})
}

// descend takes Gauss-Newton steps from the answers of the n hard voxels, each
// step a projection, on those that have not yet converged.
func (t *tensorFitter) descend(ctx context.Context, n int) {
	step := func(p progress, turn, n int) {
		kernel.FitStep{
			Samples: p.samples, Design: t.design64, Volumes: p.samples.Rows, Slope: 1,
			Answers: p.answers, Descents: p.descents, Problems: t.problems, Intercepts: p.intercepts,
			First: kernel.Flag(turn == 1), Last: kernel.Flag(turn == maxDescents), Aim: certifiedResidual,
		}.Run(t.queue, n)
		t.solver.Solve(ctx, t.problems, p.answers, n)
	}
	step(t.hard, 1, n)
	for turn := 2; turn <= maxDescents; turn++ {
		open := t.queue.Find(t.movingIndex, t.hard.descents.Slice(kernel.DescentOutcome, 1), kernel.Open, n)
		if open == 0 {
			return
		}
		t.queue.Gather(t.moving.samples, t.hard.samples, t.movingIndex, open)
		t.queue.Gather(t.moving.all, t.hard.all, t.movingIndex, open)
		step(t.moving, turn, open)
		t.queue.Scatter(t.hard.all, t.moving.all, t.movingIndex, open)
	}
}
