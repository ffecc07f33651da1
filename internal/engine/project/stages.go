package project

import (
	"context"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
)

// maxBarrierOrder is where the last resort would take minutes a problem.
const maxBarrierOrder = 16

// stage is one way of trying the n open problems: it finds starts, from which
// the polish may take some Newton steps.
type stage struct {
	start       func(ctx context.Context, n int) device.Planes
	newtonSteps int
}

// schedule is a run of an interior-point kernel.
type schedule struct {
	single                  bool
	steps                   int
	fraction, centring, gap float64
}

var (
	// A few long steps in float32 suffice for nearly all problems.
	bold3   = schedule{single: true, steps: 8, fraction: 0.98, centring: 0.01, gap: 1e-6}
	boldAny = schedule{single: true, steps: 14, fraction: 0.98, centring: 0.01, gap: 1e-6}
	// Ill-conditioned ones need more, in float64.
	boldDouble = schedule{steps: 40, fraction: 0.9, centring: 0.01, gap: 1e-12}
	// Shorter steps keep near the central path.
	safe = schedule{steps: 60, fraction: 0.8, centring: 0.1, gap: 1e-14}
)

func (s *Solver) plan() []stage {
	var stages []stage
	switch {
	case s.Valkonen:
		return []stage{{start: s.valkonen}}
	case s.unrolled:
		stages = []stage{{start: s.follow(bold3), newtonSteps: 5}}
	case s.Double:
		stages = []stage{{start: s.follow(boldDouble), newtonSteps: 4}}
	default:
		stages = []stage{{start: s.follow(boldAny), newtonSteps: 4}}
	}
	stages = append(stages, stage{start: s.follow(safe), newtonSteps: 10})
	if s.Order <= maxBarrierOrder {
		stages = append(stages, stage{start: s.pivoted, newtonSteps: 20})
	}
	return stages
}

func (s *Solver) follow(plan schedule) func(context.Context, int) device.Planes {
	starts := s.starts64
	if plan.single {
		starts = s.starts32
	}
	unrolled := kernel.Iterate64{
		Scaled: s.open, Starts: starts, Steps: plan.steps, Fraction: plan.fraction, Centring: plan.centring,
		Gap: plan.gap,
	}
	general := kernel.IterateAny64{
		Order: s.Order, Size: s.size, Triangles: s.Triangles, Scaled: s.open, Starts: starts,
		Steps: plan.steps, Fraction: plan.fraction, Centring: plan.centring, Gap: plan.gap,
	}
	return func(_ context.Context, n int) device.Planes {
		switch {
		case s.unrolled && plan.single:
			kernel.Iterate32(unrolled).Run(s.queue, n)
		case s.unrolled:
			unrolled.Run(s.queue, n)
		case plan.single:
			kernel.IterateAny32(general).Run(s.queue, n)
		default:
			general.Run(s.queue, n)
		}
		return starts
	}
}

func (s *Solver) valkonen(_ context.Context, n int) device.Planes {
	kernel.Valkonen{Order: s.Order, Size: s.size, Triangles: s.Triangles, Scaled: s.open, Starts: s.starts64,
		Steps: 2000, Gap: max(s.Aim*1e-6, 1e-15)}.Run(s.queue, n)
	return s.starts64
}

// pivoted solves the problems one by one on the host.
func (s *Solver) pivoted(ctx context.Context, n int) device.Planes {
	s.queue.Download(s.open, n)
	if s.queue.Wait() == nil {
		for lane := 0; lane < n && ctx.Err() == nil; lane++ {
			s.startByBarrier(lane)
		}
	}
	s.queue.Upload(s.starts64, n)
	return s.starts64
}
