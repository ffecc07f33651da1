package projectcmd

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/cli/console"
	"github.com/conefit/conefit/internal/cli/tablein"
	"github.com/conefit/conefit/internal/files/table"
)

// block is a run of consecutive problems on its way through the pipeline.
type block struct {
	in *input
	// first is the place of its first problem in the batch.
	first    int
	problems batch.Problems
	// targets has a row for each problem, with its names.
	targets *table.Table
	// result is nil until the block is solved.
	result *batch.Result
}

func (b *block) end() int { return b.first + b.targets.Rows }

// pipeline takes a batch from its files to the outputs. While one block is
// solved, the one before it is written and the one after it is read.
type pipeline struct {
	in         *input
	blockSize  int
	constraint constraint
	solver     batch.Options
	outputs    []*output
	summary    *summary
	bar        *console.Progress
}

func (p *pipeline) run(ctx context.Context) error {
	p.bar.Stage("projecting")
	defer p.bar.Clear()

	current, err := p.read(0)
	if err != nil {
		return err
	}
	var previous *block
	for current != nil {
		next, err := p.step(ctx, previous, current)
		if err != nil {
			return err
		}
		p.summary.add(current.result, current.targets)
		previous, current = current, next
	}
	return p.write(previous)
}

// step solves the current block, writes the previous one and reads the next.
func (p *pipeline) step(ctx context.Context, previous, current *block) (next *block, err error) {
	var group errgroup.Group
	group.SetLimit(p.solver.Threads) // on one core, the two take turns
	group.Go(func() error { return p.solve(ctx, current) })
	group.Go(func() (err error) {
		if err := p.write(previous); err != nil {
			return err
		}
		next, err = p.read(current.end())
		return err
	})
	err = group.Wait()
	return next, err
}

// read returns the block that starts at a problem, or nil at the end of the batch.
func (p *pipeline) read(first int) (*block, error) {
	left := p.in.problems - first
	if left == 0 {
		return nil, nil
	}
	problems, targets, err := p.in.next(min(p.blockSize, left))
	if err != nil {
		return nil, tablein.BadInput(err)
	}
	return &block{in: p.in, first: first, problems: problems, targets: targets}, nil
}

func (p *pipeline) solve(ctx context.Context, b *block) (err error) {
	opts := p.solver
	opts.Progress = func(solved, _ int) { p.bar.Advance(b.first+solved, p.in.problems) }
	start := time.Now()
	b.result, err = p.constraint.solve(ctx, b.problems, opts)
	p.summary.SolveSeconds += time.Since(start).Seconds()
	b.problems.Operators = nil // the bulk of a block, which writing does not need
	return err
}

// write adds a solved block, if there is one, to every output.
func (p *pipeline) write(b *block) error {
	if b == nil {
		return nil
	}
	for _, o := range p.outputs {
		if err := o.write(b); err != nil {
			return err
		}
	}
	return nil
}
