package batch

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/engine/repair"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// MaxPoints is the most points in a matrix for RepairDistances.
const MaxPoints = 33

// Repair is a way of making a matrix D of squared distances Euclidean. Each
// minimises a sum of squares over all entries, weighted if there are weights.
type Repair int

const (
	// NearestEDM finds the Euclidean Y that minimises ‖Y − D‖.
	NearestEDM Repair = iota
	// AdditiveConstant finds the Euclidean Y and the number c that minimise
	// ‖Y − D − c‖, where c is added to every entry. This is Qi's convex form of
	// the additive constant problem. The diagonal has the mean weight.
	AdditiveConstant
)

// Distances is a batch of n distance matrices of one size.
type Distances struct {
	// Points is the order of the matrices, from 3 to MaxPoints.
	Points int
	// Squared holds the matrices of squared distances, which may be negative.
	// Each must be symmetric, and zero on the diagonal, to single precision.
	// NaN marks a missing distance.
	Squared []float64
	// Weights is nil, or has the shape of Squared. Zero marks a missing distance.
	//
	// A missing distance is drawn towards the mean of the others with 1e-6 of
	// their mean weight, which makes the answer unique. Matrices with unequal
	// weights or missing distances take far longer than those without.
	Weights []float64
}

// Repaired holds the answers, in the order of the matrices.
type Repaired struct {
	// Squared holds the Euclidean matrices.
	Squared []float64
	// Constant holds each matrix's additive constant, or zero for NearestEDM.
	Constant []float64
	// Status is Interior for a matrix that needed no repair beyond filling in.
	Status []Status
	// Residual measures each answer's error relative to its data, in the norm
	// that the repair minimises. It is a bound that is proved for exact
	// arithmetic, plus an allowance for rounding that is an estimate.
	Residual []float64
	// Backend is the one that finished the work.
	Backend Backend
}

// RepairDistances makes each matrix Euclidean. Those that are so already come
// back unchanged. A bad matrix gets the status Invalid and does not affect the
// others; an error means bad sizes or options, or cancellation.
func RepairDistances(ctx context.Context, d Distances, how Repair, opts Options) (*Repaired, error) {
	n, err := d.count(how, opts)
	if err != nil {
		return nil, err
	}
	if err := opts.settle(); err != nil {
		return nil, err
	}
	r := &Repaired{
		Squared:  bigmem.Make[float64](len(d.Squared)),
		Constant: make([]float64, n),
		Status:   make([]Status, n),
		Residual: make([]float64, n),
	}
	matrices := &repair.Matrices{
		Points: d.Points, Squared: d.Squared, Weights: d.Weights,
		Constant: how == AdditiveConstant,
		Aim:      opts.Tolerance / 10,
		Repaired: r.Squared,
		Report: func(i int, outcome, residual, constant float64) {
			r.Status[i] = statusOf(outcome, residual <= opts.Tolerance)
			r.Residual[i], r.Constant[i] = residual, constant
		},
	}

	// Matrices with weights wait for a second pass, and count as done only then.
	var mu sync.Mutex
	var postponed []int
	reported, progress := 0, opts.Progress
	report := func(done int) {
		if progress != nil && done > reported {
			reported = done
			progress(done, n)
		}
	}
	opts.Progress = func(done, _ int) {
		mu.Lock()
		defer mu.Unlock()
		report(done - len(postponed))
	}
	postpone := func(i int) {
		mu.Lock()
		defer mu.Unlock()
		postponed = append(postponed, i)
	}
	r.Backend, err = opts.run(ctx, engine.Job{
		Problems:   n,
		CacheLanes: 128,
		NewWorker:  func(q device.Queue, lanes int) engine.Worker { return matrices.NewDualWorker(q, lanes, postpone) },
	})
	if err == nil && len(postponed) > 0 {
		slices.Sort(postponed)
		opts.Progress = func(done, total int) { report(n - total + done) }
		r.Backend, err = opts.run(ctx, engine.Job{
			Problems:   len(postponed),
			CacheLanes: project.CacheLanes(d.Points - 1),
			NewWorker: func(q device.Queue, lanes int) engine.Worker {
				return matrices.NewInteriorWorker(ctx, q, lanes, postponed)
			},
		})
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// count checks a call and returns the number of matrices.
func (d Distances) count(how Repair, opts Options) (int, error) {
	each := d.Points * d.Points
	switch {
	case d.Points < 3 || d.Points > MaxPoints:
		return 0, fmt.Errorf("the matrices have %d points: they must have from 3 to %d", d.Points, MaxPoints)
	case len(d.Squared)%each != 0:
		return 0, fmt.Errorf("there are %d distances, which is not a multiple of the %d in one matrix",
			len(d.Squared), each)
	case d.Weights != nil && len(d.Weights) != len(d.Squared):
		return 0, fmt.Errorf("there are %d weights for %d distances", len(d.Weights), len(d.Squared))
	case how != NearestEDM && how != AdditiveConstant:
		return 0, fmt.Errorf("there is no repair number %d", int(how))
	case opts.Floor != 0 || opts.Method != DefaultMethod:
		return 0, errors.New("the options Floor and Method do not apply to distances")
	}
	return len(d.Squared) / each, nil
}
