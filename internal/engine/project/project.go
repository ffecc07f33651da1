// Package project solves a chunk of weighted projections on one queue: screen,
// compact, iterate, certify, and retry the few that fail.
package project

import (
	"context"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// Goal says what a Solver works towards, and how.
type Goal struct {
	// Order is that of the matrices.
	Order int
	// Aim is the residual at which work on a problem stops.
	Aim float64
	// Euclidean makes residuals measure the error in that norm as well as in the
	// M-norm, which ill-conditioned problems may be unable to meet.
	Euclidean bool
	// Unconstrained accepts each unconstrained minimum as it is, at order 3.
	Unconstrained bool
	// Double skips float32, for problems known to be ill-conditioned.
	Double bool
	// Valkonen uses Algorithm 4.1 as published, with no polish and no retry.
	Valkonen bool
}

// Solver holds the working memory for chunks of a fixed size.
type Solver struct {
	Goal
	// Triangles is the table of kernel.Triangles.
	Triangles device.Planes
	// Attempts counts the problems that reached each stage.
	Attempts []int

	queue                        device.Queue
	size                         int // of a matrix in svec
	unrolled                     bool
	stages                       []stage
	scaled, open, index, answers device.Planes
	starts32, starts64           device.Planes
}

// ProblemRows returns the rows of the planes that hold problems of an order.
func ProblemRows(order int) int { return svec.Len(svec.Len(order)) + svec.Len(order) }

// AnswerRows returns the rows of the planes that hold their answers.
func AnswerRows(order int) int { return svec.Len(order) + kernel.AfterXRows }

// CacheLanes returns the size of chunk for a CPU.
func CacheLanes(order int) int {
	const mostEntries, mostLanes = 32 << 10, 256 // of a chunk's problems
	vectors := mostEntries / ProblemRows(order) / device.LaneMultiple
	return min(max(1, vectors)*device.LaneMultiple, mostLanes)
}

// NewSolver returns a Solver for up to the given number of problems at a time.
func NewSolver(q device.Queue, lanes int, goal Goal) *Solver {
	size, scaledRows := svec.Len(goal.Order), ProblemRows(goal.Order)+kernel.ScalingRows
	startRows := max(kernel.StartRows, size+kernel.AfterStartRows)
	s := &Solver{
		Goal: goal, Triangles: kernel.Triangles(q, size),
		queue: q, size: size, unrolled: goal.Order == 3 && !goal.Valkonen,
		scaled:   q.Alloc(device.Float64, scaledRows, lanes),
		open:     q.AllocShared(device.Float64, scaledRows, lanes),
		index:    q.Alloc(device.Int32, 1, lanes),
		answers:  q.Alloc(device.Float64, AnswerRows(goal.Order), lanes),
		starts32: q.Alloc(device.Float32, startRows, lanes),
		starts64: q.AllocShared(device.Float64, startRows, lanes),
	}
	s.stages = s.plan()
	s.Attempts = make([]int, len(s.stages))
	return s
}

// Solve fills the first n lanes of answers from those of problems. It returns
// early if ctx is cancelled. Other errors are left on the queue.
func (s *Solver) Solve(ctx context.Context, problems, answers device.Planes, n int) {
	q := s.queue
	s.screen(problems, answers, n)
	for i, stage := range s.stages {
		open := q.Find(s.index, answers.Slice(s.size+kernel.AfterXOutcome, 1), kernel.Open, n)
		if open == 0 || ctx.Err() != nil {
			return
		}
		s.Attempts[i] += open
		q.Gather(s.open, s.scaled, s.index, open)
		s.polish(stage.start(ctx, open), stage.newtonSteps, open)
		q.Scatter(answers, s.answers, s.index, open)
	}
}

func (s *Solver) screen(problems, answers device.Planes, n int) {
	euclidean := kernel.Flag(s.Euclidean)
	if s.unrolled {
		kernel.Screen{
			Problems: problems, Scaled: s.scaled, Answers: answers, Constrain: kernel.Flag(!s.Unconstrained),
			Euclidean: euclidean,
		}.Run(s.queue, n)
		return
	}
	kernel.ScreenAny{
		Order: s.Order, Size: s.size, Triangles: s.Triangles, Problems: problems, Scaled: s.scaled,
		Answers: answers, Euclidean: euclidean,
	}.Run(s.queue, n)
}

func (s *Solver) polish(starts device.Planes, steps, n int) {
	if s.unrolled {
		kernel.Polish{Scaled: s.open, Starts: starts, Answers: s.answers, Steps: steps, Aim: s.Aim}.Run(s.queue, n)
		return
	}
	kernel.PolishAny{
		Order: s.Order, Size: s.size, Triangles: s.Triangles, Scaled: s.open, Starts: starts, Answers: s.answers,
		Steps: steps, Aim: s.Aim,
	}.Run(s.queue, n)
}
