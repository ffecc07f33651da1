// Package batch solves millions of small weighted projections on the cone of
// positive semidefinite matrices,
//
//	minimise ½⟨X, MX⟩ − ⟨C, X⟩ over X ⪰ 0,
//
// and certifies each answer.
//
// Symmetric matrices are written in svec: the upper triangle column by column
// (xx, xy, yy, xz, yz, zz), with off-diagonal entries times √2. A matrix of
// order m has k = m(m+1)/2 entries, and an operator M is a k×k matrix.
//
// An answer depends only on its problem and the back end: not on the number of
// threads, the size of the batch or the other problems in it.
package batch

import (
	"context"
	"fmt"
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// Limits on the size of one problem.
const (
	MaxOrder        = 16
	MaxObservations = 4096
)

// Problems is a batch of n problems of one order.
type Problems struct {
	// Order is the order m of the matrices X, from 1 to MaxOrder.
	Order int
	// Operators holds one k×k matrix M that all problems share, or n of them.
	// Each must be positive definite, and symmetric to single precision.
	Operators []float64
	// Targets holds the n matrices C, k entries each.
	Targets []float64
	// Observations, if it is not zero, selects the least-squares form: minimise
	// ‖B·svec(X) − c‖. Operators then holds matrices B, of Observations rows and
	// k independent columns, row by row; and Targets holds the n vectors c.
	Observations int
}

// Result holds the answers, in the order of the problems.
type Result struct {
	// X holds the n answers, k entries each.
	X []float64
	// Status says which answers are certified.
	Status []Status
	// Residual measures each answer's error ‖X − X*‖, relative to the
	// unconstrained minimum M⁻¹C, in both the Euclidean norm and the norm
	// √⟨X, MX⟩. It is a bound that is proved for exact arithmetic, plus an
	// allowance for rounding that is an estimate.
	Residual []float64
	// Backend is the one that finished the work.
	Backend Backend
}

// Project solves the problems. A bad problem gets the status Invalid and does
// not affect the others; an error means bad sizes or options, or cancellation.
func Project(ctx context.Context, problems Problems, opts Options) (*Result, error) {
	p := &projection{Problems: problems, Options: opts}
	n, err := p.measure()
	if err != nil {
		return nil, err
	}
	if err := p.settle(); err != nil {
		return nil, err
	}
	if math.IsNaN(p.Floor) || math.IsInf(p.Floor, 0) {
		return nil, fmt.Errorf("the floor is %g: it must be finite", p.Floor)
	}

	p.result = &Result{
		X:        bigmem.Make[float64](n * p.size),
		Status:   make([]Status, n),
		Residual: bigmem.Make[float64](n),
	}
	lanes := project.CacheLanes(p.Order)
	if p.height > 4*p.size { // tall designs fill the cache with few lanes
		lanes = device.LaneMultiple
	}
	p.result.Backend, err = p.run(ctx, engine.Job{
		Problems:   n,
		CacheLanes: lanes,
		NewWorker:  func(q device.Queue, lanes int) engine.Worker { return p.newWorker(ctx, q, lanes) },
	})
	if err != nil {
		return nil, err
	}
	return p.result, nil
}

// measure checks the sizes, notes them, and returns the number of problems.
func (p *projection) measure() (int, error) {
	if p.Order < 1 || p.Order > MaxOrder {
		return 0, fmt.Errorf("the order is %d: it must be from 1 to %d", p.Order, MaxOrder)
	}
	p.size = svec.Len(p.Order)
	if p.Observations != 0 && (p.Observations < p.size || p.Observations > MaxObservations) {
		return 0, fmt.Errorf("there are %d observations: order %d needs at least %d, and the limit is %d",
			p.Observations, p.Order, p.size, MaxObservations)
	}
	p.height = max(p.size, p.Observations)
	n, each := len(p.Targets)/p.height, p.height*p.size
	if len(p.Targets) != n*p.height {
		return 0, fmt.Errorf("the targets have %d entries, which is not a multiple of the %d that one problem needs",
			len(p.Targets), p.height)
	}
	p.shared = len(p.Operators) == each
	if !p.shared && len(p.Operators) != n*each {
		return 0, fmt.Errorf(
			"the operators have %d entries: %d problems need %d for a shared operator, or %d for one each",
			len(p.Operators), n, each, n*each)
	}
	for j := range p.Order {
		p.diagonal = append(p.diagonal, svec.Len(j)+j)
	}
	return n, nil
}
