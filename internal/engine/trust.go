package engine

import (
	"context"
	"fmt"
	"sync"

	"github.com/conefit/conefit/gpu"
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// trusted holds the ordinals of the GPUs that have solved the known problems.
var trusted sync.Map

// trust tries a GPU once. Its certificates cannot vouch for it, since it is the
// GPU that computes them.
func trust(d gpu.Device) error {
	if _, found := trusted.Load(d.Ordinal); found {
		return nil
	}
	if err := d.WithQueue(solveKnownProblems); err != nil {
		return err
	}
	trusted.Store(d.Ordinal, true)
	return nil
}

// distrust makes the next job try the GPU again, in a new context.
func distrust(d gpu.Device) {
	trusted.Delete(d.Ordinal)
	_ = d.Release() // a faulted context repeats the error that is being reported
}

// solveKnownProblems takes answers of every rank through both precisions, the
// compaction and the copies, in more than one warp.
func solveKnownProblems(q device.Queue) error {
	const order, n, tolerance = 3, 40, 1e-8
	size := svec.Len(order)
	known := planted.Make(planted.Spec{Order: order, MaxRank: order, MinCondition: 1, MaxCondition: 100}, n, 1)
	problems := q.AllocShared(device.Float64, project.ProblemRows(order), n)
	answers := q.AllocShared(device.Float64, project.AnswerRows(order), n)
	for lane := range n {
		project.PackOperator(problems, lane, known.Operators[lane*size*size:], size)
		device.ToLane(project.Targets(problems, size), lane, known.Targets[lane*size:])
	}
	q.Upload(problems, n)
	solver := project.NewSolver(q, n, project.PSD{Order: order, Aim: tolerance / 10, Euclidean: true})
	solver.Solve(context.Background(), problems, answers, n)
	q.Download(answers, n)
	if err := q.Wait(); err != nil {
		return err
	}

	x := make([]float64, n*size)
	for lane, residual := range device.Row[float64](answers, size+kernel.AfterXResidual)[:n] {
		device.FromLane(x[lane*size:], answers.Slice(0, size), lane)
		if miss, _ := known.Errors(x, lane); !(miss <= residual && residual <= tolerance) {
			return fmt.Errorf("it solved a known problem wrongly, with error %.1e and residual %.1e", miss, residual)
		}
	}
	return nil
}
