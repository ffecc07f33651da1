// Package conformance solves problems with known answers on one back end, and
// measures the errors and the throughput.
package conformance

import (
	"context"
	"time"

	"github.com/conefit/conefit/batch"
)

// Outcome is how a back end did on one kind of problem. Its JSON keys are a contract.
type Outcome struct {
	Name string `json:"name"`
	// Problems and PerSecond are those of the largest batch, copies included.
	Problems  int     `json:"problems"`
	PerSecond float64 `json:"per_second"`
	// Error is the worst relative error in any batch, which Limit should bound.
	Error float64 `json:"error"`
	Limit float64 `json:"limit"`
	// Failure is empty if the back end passed.
	Failure string `json:"failure"`
}

// distinct is the number of problems of a kind. Larger batches repeat them.
const distinct = 64

// longEnough is the time at which a batch stops growing.
const longEnough = 50 * time.Millisecond

// trial is one kind of problem.
type trial struct {
	name       string
	limit      float64
	mostCopies int // bounds the memory
	prepare    func(copies int) solver
}

// solver solves a prepared batch, and returns a function that gives the error
// of each answer, so that checking is not timed.
type solver func(context.Context, batch.Options) (errorOf func(problem int) float64, err error)

// Run tries every kind of problem with the back end and threads of opts.
func Run(ctx context.Context, opts batch.Options) []Outcome {
	var outcomes []Outcome
	for _, t := range trials {
		outcomes = append(outcomes, t.run(ctx, opts))
	}
	return outcomes
}

func (t trial) run(ctx context.Context, opts batch.Options) Outcome {
	o := Outcome{Name: t.name, Limit: t.limit}
	for copies := 1; copies <= t.mostCopies; copies *= 4 {
		elapsed := o.record(ctx, t.prepare(copies), copies, opts, true)
		if o.Failure != "" || copies > 1 && elapsed >= longEnough { // the first batch pays for starting a GPU
			break
		}
	}
	return o
}
