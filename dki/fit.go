// Package dki fits the diffusion kurtosis model under constraints that hold in
// every direction: in each voxel, the best fit among the possible tensors, with a
// certificate. It takes the signals and gradient tables of package dti, and knows
// no file format.
package dki

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/kurtosis"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/engine/voxels"
)

// cacheLanes is a CPU's chunk. It is large enough that the voxels which need the
// constraint fill their vectors.
const cacheLanes = 256

// Result is a finished fit.
type Result struct {
	// Maps holds each requested map: its first component for all voxels, then
	// its second, and so on.
	Maps map[Map][]float32
	// Fitted and NotFitted add up to the number of voxels.
	Fitted, NotFitted int
	// These count the fitted voxels with the status of the same name.
	Constrained, Dropped, Uncertified, Singular int
	// Backend is the one that finished the work.
	Backend batch.Backend
}

// fit is what the workers of one call share.
type fit struct {
	opts    Options
	samples voxels.Samples
	used    []int // volumes
	design  kurtosis.Design
	lowB    float64
	family  project.Family // nil for None

	counting sync.Mutex
	result   *Result
}

// Fit fits log S = log S0 − b·D(g) + b²·MD²·W(g)/6 in every voxel. The
// estimator's last pass is solved under the constraint. The unit of b changes
// only that of the diffusivities.
//
// Samples that are not positive and finite are treated as in dti.Fit. The signal
// may not have Deviations.
func Fit(ctx context.Context, signal dti.Signal, table *dti.Table, opts Options) (*Result, error) {
	f, err := newFit(signal, table, opts)
	if err != nil {
		return nil, err
	}
	config := engine.Config{
		Backend: engine.Backend(opts.Backend), Threads: opts.Threads, Progress: opts.Progress, Warn: opts.Warn,
	}
	backend, err := engine.Run(ctx, config, engine.Job{
		Problems:   signal.Voxels,
		CacheLanes: cacheLanes,
		NewWorker:  func(q device.Queue, lanes int) engine.Worker { return f.newWorker(ctx, q, lanes) },
	})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	f.result.Backend = batch.Backend(backend)
	return f.result, nil
}

var designs voxels.Memo[kurtosis.Design]

func newFit(signal dti.Signal, table *dti.Table, opts Options) (*fit, error) {
	if len(opts.Maps) == 0 {
		opts.Maps = DefaultMaps()
	}
	if err := opts.check(); err != nil {
		return nil, err
	}
	g, err := gradientsOf(table)
	if err != nil {
		return nil, err
	}
	f := &fit{opts: opts, used: table.Used(), lowB: g.lowB()}
	if f.design, err = designs.For(g.b, g.g, g.design); err != nil {
		return nil, err
	}
	if f.samples, err = samplesOf(signal, table); err != nil {
		return nil, err
	}
	if opts.Constraint != None {
		if f.family, err = families[opts.Constraint](); err != nil {
			return nil, err
		}
	}
	f.result = &Result{Maps: voxels.Allocate(opts.Maps, signal.Voxels)}
	return f, nil
}

func (o Options) check() error {
	switch {
	case !constraints.Has(o.Constraint):
		return fmt.Errorf("unknown constraint %v", o.Constraint)
	case !estimators.Has(o.Estimator):
		return fmt.Errorf("unknown estimator %v", o.Estimator)
	}
	for _, m := range o.Maps {
		if !mapNames.Has(m) {
			return fmt.Errorf("unknown map %v", m)
		}
	}
	return nil
}

func samplesOf(signal dti.Signal, table *dti.Table) (voxels.Samples, error) {
	if signal.Deviations != nil {
		return voxels.Samples{}, errors.New("a kurtosis fit cannot correct for gradient deviations")
	}
	return voxels.NewSamples(signal.Samples, signal.Voxels, table.Volumes(), signal.Slope, signal.Intercept)
}

// count adds a chunk's statuses to the totals of the result.
func (f *fit) count(statuses []float32) {
	tally := voxels.Count(statuses)
	f.counting.Lock()
	defer f.counting.Unlock()
	r := f.result
	r.Fitted += len(statuses) - tally.With(StatusNotFitted)
	r.NotFitted += tally.With(StatusNotFitted)
	r.Constrained += tally.With(StatusConstrained)
	r.Dropped += tally.With(StatusDropped)
	r.Uncertified += tally.With(StatusUncertified)
	r.Singular += tally.With(StatusSingular)
}
