// Package fslkurtosis fits the two kurtosis models of FSL's dtifit, which have
// one and three kurtosis terms where package dki has fifteen. docs/dtifit.md
// defines them.
package fslkurtosis

import (
	"context"
	"slices"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/system/parallel"
)

const (
	// slabVoxels bounds the memory of the tensors that wait for the constraint.
	slabVoxels = 1 << 16
	// rangeVoxels are dealt to a thread at once.
	rangeVoxels = 256
)

// Options adjusts a fit.
type Options struct {
	// Weighted weights by the square of the measured signal.
	Weighted bool
	// Directional fits the eigenvalues again, each with its own kurtosis. It
	// excludes Weighted.
	Directional bool
	// Unconstrained keeps negative eigenvalues.
	Unconstrained bool
	// Maps are named as dtifit names them.
	Maps []string
	// Batch says where the constraint is solved. Its Threads and Progress serve the whole fit.
	Batch batch.Options
}

// Result is a finished fit.
type Result struct {
	// Maps holds each map by name: its first component for all voxels, then its second.
	Maps map[string][]float32
	// Counts has no maps.
	Counts dti.Result
}

// fit is what the workers of one call share.
type fit struct {
	opts     Options
	signal   dti.Signal
	table    gradients
	outputs  []output
	statuses []int
}

// Fit fits every voxel. The table must have passed CheckTable.
func Fit(ctx context.Context, signal dti.Signal, table *dti.Table, opts Options) (*Result, error) {
	outputs, err := allocateMaps(opts.Maps, signal.Voxels)
	if err != nil {
		return nil, err
	}
	f := &fit{opts: opts, signal: signal, table: gradientsOf(table), outputs: outputs}
	f.statuses = make([]int, signal.Voxels)
	result := &Result{Maps: map[string][]float32{}}
	for _, out := range outputs {
		result.Maps[out.name] = out.values
	}
	for first := 0; first < signal.Voxels; first += slabVoxels {
		end := min(first+slabVoxels, signal.Voxels)
		if result.Counts.Backend, err = f.fitSlab(ctx, first, end); err != nil {
			return nil, err
		}
		if opts.Batch.Progress != nil {
			opts.Batch.Progress(end, signal.Voxels)
		}
	}
	f.count(&result.Counts)
	return result, nil
}

// fitSlab fits each voxel freely, finds the best semidefinite tensor of those that
// need one in a single batch, and then finishes those.
func (f *fit) fitSlab(ctx context.Context, first, end int) (batch.Backend, error) {
	posed := make([]*tensorProblem, end-first)
	err := f.each(ctx, len(posed), func(w *worker, i int) { posed[i] = w.fitFreely(first + i) })
	if err != nil {
		return 0, err
	}

	posed = slices.DeleteFunc(posed, func(p *tensorProblem) bool { return p == nil })
	problems := batch.Problems{Order: 3, Observations: tensorUnknowns}
	for _, p := range posed {
		problems.Operators = append(problems.Operators, p.factor[:]...)
		problems.Targets = append(problems.Targets, p.target[:]...)
	}
	opts := f.opts.Batch
	opts.Progress = nil
	answers, err := batch.Project(ctx, problems, opts)
	if err != nil {
		return 0, err
	}
	return answers.Backend, f.each(ctx, len(posed), func(w *worker, i int) {
		w.fitAround(posed[i].voxel, answers.X[i*tensorUnknowns:][:tensorUnknowns], answers.Status[i])
	})
}

// each does n pieces of work, with a worker for each thread.
func (f *fit) each(ctx context.Context, n int, do func(w *worker, i int)) error {
	return parallel.Team{Threads: f.opts.Batch.Threads}.Ranges(ctx, n, rangeVoxels, func() func(from, to int) {
		w := f.newWorker()
		return func(from, to int) {
			for i := from; i < to; i++ {
				do(w, i)
			}
		}
	})
}

func (f *fit) count(counts *dti.Result) {
	with := func(bit int) (voxels int) {
		for _, status := range f.statuses {
			if status&bit != 0 {
				voxels++
			}
		}
		return voxels
	}
	counts.NotFitted = with(dti.StatusNotFitted)
	counts.Fitted = len(f.statuses) - counts.NotFitted
	counts.Constrained = with(dti.StatusConstrained)
	counts.Dropped = with(dti.StatusDropped)
	counts.Uncertified = with(dti.StatusUncertified)
}
