package project

import (
	"context"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// psdKernels are those of the PSD cone, unrolled for order 3 or for any order.
type psdKernels interface {
	screen(problems, answers device.Planes, n int)
	follow(plan schedule) starter
	pivoted(ctx context.Context, n int) device.Planes
	polish(starts device.Planes, steps, n int)
}

// starter finds starts for the n open problems.
type starter func(ctx context.Context, n int) device.Planes

// polished returns the stage that may take some Newton steps from each start.
func polished(k psdKernels, start starter, newtonSteps int) stage {
	return func(ctx context.Context, n int) { k.polish(start(ctx, n), newtonSteps, n) }
}

// psdWork is what both sets of kernels work on.
type psdWork struct {
	PSD
	*workspace
	size               int // of a matrix in svec
	starts32, starts64 device.Planes
}

func newPSDWork(p PSD, w *workspace, startRows int) psdWork {
	return psdWork{
		PSD: p, workspace: w, size: svec.Len(p.Order),
		starts32: w.queue.Alloc(device.Float32, startRows, w.lanes),
		starts64: w.queue.AllocShared(device.Float64, startRows, w.lanes),
	}
}

// onHost solves the problems one by one, and has write store each X − S.
func (w psdWork) onHost(ctx context.Context, n int, write func(lane int, z []float64)) device.Planes {
	w.queue.Download(w.open, n)
	if w.queue.Wait() == nil {
		for lane := 0; lane < n && ctx.Err() == nil; lane++ {
			write(lane, barrier(w.problemIn(lane)))
		}
	}
	w.queue.Upload(w.starts64, n)
	return w.starts64
}

type order3 struct{ psdWork }

func newOrder3(p PSD, w *workspace) order3 { return order3{newPSDWork(p, w, kernel.StartRows)} }

func (k order3) screen(problems, answers device.Planes, n int) {
	kernel.Screen{
		Problems: problems, Scaled: k.scaled, Answers: answers, Constrain: 1, Euclidean: kernel.Flag(k.Euclidean),
	}.Run(k.queue, n)
}

// rankOne is the stage that looks for an X or an S of rank one.
func (k order3) rankOne(_ context.Context, n int) {
	const steps = 4 // after which under 1% of well-conditioned problems need the next stage
	guesses := k.starts32.Slice(0, kernel.GuessRows)
	kernel.GuessRankOne{Scaled: k.open, Guesses: guesses, Steps: steps}.Run(k.queue, n)
	kernel.SettleRankOne{Scaled: k.open, Guesses: guesses, Answers: k.answers, Aim: k.Aim}.Run(k.queue, n)
}

func (k order3) follow(plan schedule) starter {
	return func(_ context.Context, n int) device.Planes {
		call := kernel.Iterate64{
			Scaled: k.open, Starts: k.starts64,
			Steps: plan.steps, Fraction: plan.fraction, Centring: plan.centring, Gap: plan.gap,
		}
		if plan.single {
			call.Starts = k.starts32
			kernel.Iterate32(call).Run(k.queue, n)
		} else {
			call.Run(k.queue, n)
		}
		return call.Starts
	}
}

func (k order3) pivoted(ctx context.Context, n int) device.Planes {
	return k.onHost(ctx, n, k.writeEigen)
}

func (k order3) polish(starts device.Planes, steps, n int) {
	kernel.Polish{Scaled: k.open, Starts: starts, Answers: k.answers, Steps: steps, Aim: k.Aim}.Run(k.queue, n)
}

type anyOrder struct{ psdWork }

func newAnyOrder(p PSD, w *workspace) anyOrder {
	return anyOrder{newPSDWork(p, w, svec.Len(p.Order)+kernel.AfterStartRows)}
}

func (k anyOrder) screen(problems, answers device.Planes, n int) {
	kernel.ScreenAny{
		Order: k.Order, Size: k.size, Triangles: k.triangles, Problems: problems, Scaled: k.scaled,
		Answers: answers, Euclidean: kernel.Flag(k.Euclidean),
	}.Run(k.queue, n)
}

func (k anyOrder) follow(plan schedule) starter {
	return func(_ context.Context, n int) device.Planes {
		call := kernel.IterateAny64{
			Order: k.Order, Size: k.size, Triangles: k.triangles, Scaled: k.open, Starts: k.starts64,
			Steps: plan.steps, Fraction: plan.fraction, Centring: plan.centring, Gap: plan.gap,
		}
		if plan.single {
			call.Starts = k.starts32
			kernel.IterateAny32(call).Run(k.queue, n)
		} else {
			call.Run(k.queue, n)
		}
		return call.Starts
	}
}

func (k anyOrder) valkonen(_ context.Context, n int) device.Planes {
	kernel.Valkonen{
		Order: k.Order, Size: k.size, Triangles: k.triangles, Scaled: k.open, Starts: k.starts64,
		Steps: 2000, Gap: max(k.Aim*1e-6, 1e-15),
	}.Run(k.queue, n)
	return k.starts64
}

func (k anyOrder) pivoted(ctx context.Context, n int) device.Planes {
	return k.onHost(ctx, n, func(lane int, z []float64) { device.ToLane(k.starts64.Slice(0, k.size), lane, z) })
}

func (k anyOrder) polish(starts device.Planes, steps, n int) {
	kernel.PolishAny{
		Order: k.Order, Size: k.size, Triangles: k.triangles, Scaled: k.open, Starts: starts, Answers: k.answers,
		Steps: steps, Aim: k.Aim,
	}.Run(k.queue, n)
}
