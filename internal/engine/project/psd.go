package project

import (
	"slices"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// maxBarrierOrder is where the last resort would take minutes a problem.
const maxBarrierOrder = 16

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

// PSD is the family that projects on the positive semidefinite matrices.
type PSD struct {
	// Order is that of the matrices.
	Order int
	// Aim is the residual at which work on a problem stops.
	Aim float64
	// Euclidean makes residuals measure the error in that norm as well as in the
	// M-norm, which ill-conditioned problems may be unable to meet.
	Euclidean bool
}

// Shape implements Family.
func (p PSD) Shape() Shape {
	return Shape{Unknowns: svec.Len(p.Order), Values: svec.Len(p.Order), scaling: kernel.ScalingRows}
}

func (p PSD) prepare(w *workspace) method {
	if p.Order == 3 {
		k := newOrder3(p, w)
		return p.withRetries(k, k.rankOne, polished(k, k.follow(bold3), 5))
	}
	k := newAnyOrder(p, w)
	return p.withRetries(k, polished(k, k.follow(boldAny), 4))
}

// withRetries returns the method that tries the quick stages, and then the slow, sure ways.
func (p PSD) withRetries(k psdKernels, quick ...stage) method {
	stages := append(slices.Clone(quick), polished(k, k.follow(safe), 10))
	if p.Order <= maxBarrierOrder {
		stages = append(stages, polished(k, k.pivoted, 20))
	}
	return method{screen: k.screen, stages: stages}
}

// IllConditioned is PSD without the steps in float32, which such problems waste.
type IllConditioned struct{ PSD }

func (p IllConditioned) prepare(w *workspace) method {
	if p.Order == 3 { // whose steps cost too little to save
		return p.PSD.prepare(w)
	}
	k := newAnyOrder(p.PSD, w)
	return p.withRetries(k, polished(k, k.follow(boldDouble), 4))
}

// Valkonen is PSD by Algorithm 4.1 as published, with no polish and no retry.
type Valkonen struct{ PSD }

func (p Valkonen) prepare(w *workspace) method {
	k := newAnyOrder(p.PSD, w)
	return method{screen: k.screen, stages: []stage{polished(k, k.valkonen, 0)}}
}

// Unconstrained accepts the unconstrained minimum of each problem of order 3.
type Unconstrained struct{}

// Shape implements Family.
func (Unconstrained) Shape() Shape { return PSD{Order: 3}.Shape() }

func (Unconstrained) prepare(w *workspace) method {
	return method{screen: func(problems, answers device.Planes, n int) {
		kernel.Screen{Problems: problems, Scaled: w.scaled, Answers: answers}.Run(w.queue, n)
	}}
}

// ProblemRows returns the rows of the planes that hold PSD problems of an order.
func ProblemRows(order int) int { return PSD{Order: order}.Shape().ProblemRows() }

// AnswerRows returns the rows of the planes that hold their answers.
func AnswerRows(order int) int { return PSD{Order: order}.Shape().AnswerRows() }

// CacheLanes returns the size of a CPU's chunk of them.
func CacheLanes(order int) int { return PSD{Order: order}.Shape().CacheLanes() }
