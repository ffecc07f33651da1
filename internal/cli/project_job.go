package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/tablein"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// projectJob is what the flags of project ask for.
type projectJob struct {
	operators, targets           string
	leastSquares                 bool
	text                         table.Options
	answers, statuses, residuals string
	solver                       batch.Options
	block                        int
}

func (a *app) project(ctx context.Context, job projectJob) (*projectSummary, error) {
	start := time.Now()
	outputs, err := job.outputs()
	if err != nil {
		return nil, tablein.BadInput(err)
	}
	var paths []string
	for _, output := range outputs {
		paths = append(paths, output.path)
	}
	files, err := outfile.New(paths, []string{job.operators, job.targets})
	if err != nil {
		return nil, tablein.BadInput(err)
	}
	defer files.Discard()

	in := &projectInput{leastSquares: job.leastSquares}
	if in.targets, err = a.openTable(job.targets, job.text); err != nil {
		return nil, err
	}
	defer in.targets.Close()
	if in.operators, err = a.openOperators(job, in.targets); err != nil {
		return nil, err
	}
	defer in.operators.Close()
	if err := in.measure(); err != nil {
		return nil, tablein.BadInput(err)
	}
	if err := checkSharedOperator(ctx, in); err != nil {
		return nil, err
	}
	if job.block, err = blockSize(job, in); err != nil {
		return nil, err
	}

	summary := newProjectSummary(job, in, paths)
	if err := whileOpen(files, outputs, in.problems, func() error { return a.projectBlocks(ctx, job, in, outputs, summary) }); err != nil {
		return nil, err
	}
	err = files.Commit()
	summary.Seconds = time.Since(start).Seconds()
	return summary, err
}

// openOperators applies the flags for text only if the operators need them: the
// targets may have a header or labels where the operators have none.
func (a *app) openOperators(job projectJob, targets *table.Reader) (*table.Reader, error) {
	if job.text.Header == table.Yes || job.text.RowLabels == table.Yes {
		if detected, err := table.Open(job.operators, table.Options{Decimal: job.text.Decimal}); err == nil {
			trial := projectInput{operators: detected, leastSquares: job.leastSquares, problems: targets.Rows, height: targets.Cols}
			if trial.matchOperators() && checkSvecLength("", trial.size) == nil {
				tablein.Warn(a.Console, detected.Notes...)
				return detected, nil
			}
			detected.Close()
		}
	}
	return a.openTable(job.operators, job.text)
}

// checkSharedOperator refuses an operator that would make every problem invalid.
func checkSharedOperator(ctx context.Context, in *projectInput) error {
	if in.shared == nil {
		return nil
	}
	trial, err := batch.Project(ctx, in.batchOf(in.shared, slices.Repeat([]float64{1}, in.height)), batch.Options{Backend: batch.Go, Threads: 1})
	switch {
	case err != nil || trial.Status[0] != batch.Invalid:
		return err
	case in.leastSquares:
		return exit.BadInput(fmt.Errorf("%s: its columns are not independent, so X is not determined: add observations of other kinds", in.operators.Path))
	}
	return exit.BadInput(fmt.Errorf("%s: the operator is not symmetric and positive definite: check it, or give a least-squares matrix as --design", in.operators.Path))
}

// blockSize returns how many problems to solve at once. The next block is held too.
func blockSize(job projectJob, in *projectInput) (int, error) {
	const numbersPerCore, mostNumbers = 1 << 20, 32 << 20
	if job.block == 0 {
		return max(1, min(numbersPerCore*job.solver.Threads, mostNumbers)/in.numbersEach()), nil
	}
	need := 8 * int64(min(2*min(job.block, in.problems), in.problems)) * int64(in.numbersEach())
	if limit, known := bigmem.Available(); known && need > limit {
		return 0, exit.BadInput(fmt.Errorf("--block %d needs %d MiB of memory, but there are only %d MiB: give a smaller one", job.block, need>>20, limit>>20))
	}
	return job.block, nil
}

func (a *app) projectBlocks(ctx context.Context, job projectJob, in *projectInput, outputs []*projectOutput, summary *projectSummary) error {
	bar := a.NewProgress()
	bar.Stage("projecting")
	defer bar.Clear()
	read := func(done int) (batch.Problems, *table.Table, error) {
		if done == in.problems {
			return batch.Problems{}, nil, nil
		}
		problems, targets, err := in.next(min(job.block, in.problems-done))
		if err != nil {
			err = tablein.BadInput(err)
		}
		return problems, targets, err
	}
	var last solvedBlock
	writeLast := func() (err error) {
		for i := 0; i < len(outputs) && err == nil && last.Result != nil; i++ {
			err = outputs[i].write(last)
		}
		return err
	}

	problems, targets, err := read(0)
	for done := 0; err == nil && targets != nil; {
		job.solver.Progress = func(solved, _ int) { bar.Advance(done+solved, in.problems) }
		current, block := problems, solvedBlock{in: in, targets: targets}
		// Given a second core, the files are read and written while a block is solved.
		var group errgroup.Group
		group.SetLimit(job.solver.Threads)
		group.Go(func() (err error) {
			start := time.Now()
			block.Result, err = batch.Project(ctx, current, job.solver)
			summary.SolveSeconds += time.Since(start).Seconds()
			return err
		})
		group.Go(func() (err error) {
			if err = writeLast(); err == nil {
				problems, targets, err = read(done + block.targets.Rows)
			}
			return err
		})
		if err = group.Wait(); err == nil {
			summary.add(block.Result, block.targets)
			last, done = block, done+block.targets.Rows
		}
	}
	if err != nil {
		return err
	}
	return writeLast()
}
