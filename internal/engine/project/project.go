// Package project solves a chunk of weighted projections on one queue: screen,
// compact, iterate, certify, and retry the few that fail.
package project

import (
	"context"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// Family is a set of kernels that solve one kind of problem.
type Family interface {
	// Shape returns the sizes of its problems and answers.
	Shape() Shape
	// prepare puts on the workspace's queue whatever else the kernels need.
	prepare(w *workspace) method
}

// Shape gives the sizes of a family's planes. A problem is the upper triangle
// of M and then c. An answer is its values and then the rows kernel.AfterX….
type Shape struct {
	Unknowns int // the length of c
	Values   int // in an answer: the unknowns, then any auxiliaries
	scaling  int // rows that the screen adds to a problem
}

// ProblemRows returns the rows of the planes that hold problems.
func (s Shape) ProblemRows() int { return svec.Len(s.Unknowns) + s.Unknowns }

// AnswerRows returns the rows of the planes that hold their answers.
func (s Shape) AnswerRows() int { return s.Values + kernel.AfterXRows }

// CacheLanes returns the size of chunk for a CPU.
func (s Shape) CacheLanes() int {
	const mostEntries, mostLanes = 32 << 10, 256 // of a chunk's problems
	vectors := mostEntries / s.ProblemRows() / device.LaneMultiple
	return min(max(1, vectors)*device.LaneMultiple, mostLanes)
}

// method is a family's kernels, ready to run on a workspace.
type method struct {
	// screen answers the easy problems, marks the others Open, and fills scaled.
	screen func(problems, answers device.Planes, n int)
	// Each stage turns the n problems in open into answers.
	stages []stage
}

type stage func(ctx context.Context, n int)

// workspace is the memory that every family uses.
type workspace struct {
	queue         device.Queue
	lanes         int
	triangles     device.Planes
	scaled        device.Planes // every problem of the chunk
	open, answers device.Planes // those that are still open, compacted
}

// Solver holds the working memory for chunks of a fixed size.
type Solver struct {
	// Triangles is the table of kernel.Triangles.
	Triangles device.Planes
	// Attempts counts the problems that reached each stage.
	Attempts []int

	work       *workspace
	method     method
	index      device.Planes
	outcomeRow int
}

// NewSolver returns a Solver for up to the given number of problems at a time.
func NewSolver(q device.Queue, lanes int, family Family) *Solver {
	shape := family.Shape()
	scaledRows := shape.ProblemRows() + shape.scaling
	work := &workspace{
		queue:     q,
		lanes:     lanes,
		triangles: kernel.Triangles(q, shape.Unknowns),
		scaled:    q.AllocShared(device.Float64, scaledRows, lanes),
		open:      q.AllocShared(device.Float64, scaledRows, lanes),
		answers:   q.Alloc(device.Float64, shape.AnswerRows(), lanes),
	}
	method := family.prepare(work)
	return &Solver{
		Triangles:  work.triangles,
		Attempts:   make([]int, len(method.stages)),
		work:       work,
		method:     method,
		index:      q.Alloc(device.Int32, 1, lanes),
		outcomeRow: shape.Values + kernel.AfterXOutcome,
	}
}

// Solve fills the first n lanes of answers from those of problems. It returns
// early if ctx is cancelled. Other errors are left on the queue.
func (s *Solver) Solve(ctx context.Context, problems, answers device.Planes, n int) {
	s.method.screen(problems, answers, n)
	s.finish(ctx, answers, n)
}

// finish takes the problems whose answers are Open through the stages.
func (s *Solver) finish(ctx context.Context, answers device.Planes, n int) {
	q, work := s.work.queue, s.work
	for i, stage := range s.method.stages {
		open := q.Find(s.index, answers.Slice(s.outcomeRow, 1), kernel.Open, n)
		if open == 0 || ctx.Err() != nil {
			return
		}
		s.Attempts[i] += open
		q.Gather(work.open, work.scaled, s.index, open)
		stage(ctx, open)
		q.Scatter(answers, work.answers, s.index, open)
	}
}
