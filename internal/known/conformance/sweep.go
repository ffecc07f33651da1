package conformance

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dti"
)

// workloads are the trials and some slower kin, under names for a command line.
var workloads = []trial{
	{"project3", 1e-8, 1 << 12, projections(3, 1, 2)},
	{"project6", 1e-8, 1 << 7, projections(6, 1, 5)},
	{"project10", 1e-8, 1 << 4, projections(10, 1, 9)},
	{"repair", 1e-8, 1 << 9, repairs},
	{"ols", 1e-4, 1 << 12, tensorFits(dti.OLS)},
	{"wls", 1e-4, 1 << 12, tensorFits(dti.WLS)},
	{"iwls", 1e-4, 1 << 12, tensorFits(dti.IWLS)},
	{"nlls", 1e-4, 1 << 11, tensorFits(dti.NLLS)},
	{"robust", 1e-4, 1 << 10, tensorFits(dti.Robust)},
	{"kurtosis", 1e-4, 1 << 7, kurtosisFits},
}

// Workloads returns the names that Measure takes.
func Workloads() (names []string) {
	for _, w := range workloads {
		names = append(names, w.name)
	}
	return names
}

func workload(name string) trial { return workloads[slices.Index(Workloads(), name)] }

// Sizes returns a small, a middling and a large batch size for a workload.
func Sizes(name string) []int {
	most := workload(name).mostCopies
	return slices.Compact([]int{distinct, distinct * max(1, most/16), distinct * most})
}

// MaxSize returns the largest batch of a workload, which keeps it within a few
// gigabytes.
func MaxSize(name string) int { return 32 * distinct * workload(name).mostCopies }

// Measure gives the best throughput of repeated runs, and the worst error, on
// one of Workloads. The size is rounded up to a multiple of 64.
func Measure(ctx context.Context, name string, size int, opts batch.Options) Outcome {
	t, copies := workload(name), (size+distinct-1)/distinct
	o, solve := Outcome{Name: name, Limit: t.limit}, t.prepare(copies)
	for run, spent := 0, time.Duration(0); run < 2 || spent < longEnough; run++ {
		best := o.PerSecond
		spent += o.record(ctx, solve, copies, opts, run == 0)
		if o.PerSecond = max(o.PerSecond, best); o.Failure != "" {
			break
		}
	}
	return o
}

// record solves one batch, notes how it went, and returns the time it took.
func (o *Outcome) record(ctx context.Context, solve solver, copies int, opts batch.Options, check bool) time.Duration {
	start := time.Now()
	errorOf, err := solve(ctx, opts)
	elapsed := max(time.Since(start), time.Microsecond)
	if err != nil {
		o.Failure = err.Error()
		return elapsed
	}
	o.Problems = copies * distinct
	o.PerSecond = float64(o.Problems) / elapsed.Seconds()
	for problem := 0; check && problem < o.Problems; problem++ {
		miss := errorOf(problem)
		if !(miss <= o.Limit) { // JSON could not hold a NaN
			o.Failure = fmt.Sprintf("problem %d of %d has error %.1e", problem, o.Problems, miss)
			break
		}
		o.Error = max(o.Error, miss)
	}
	return elapsed
}
