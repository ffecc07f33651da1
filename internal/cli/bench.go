package cli

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/known/conformance"
	"github.com/conefit/conefit/internal/version"
)

const benchHelp = `Bench solves problems with known answers on each back end present, and gives
the throughput and the worst error against batch size and threads.

Workloads:
  project3 project6 project10   projections of that order, all constrained
  repair                        the nearest Euclidean distances among 7 points
  ols wls iwls nlls robust      tensor fits of 31 noiseless volumes

A batch repeats 64 problems. The throughput is the best of at least two runs,
with packing and copies. With --backend only that back end runs, and --threads
is the most that are tried. The exit code is 1 if any answer is wrong.`

// benchSummary's JSON keys are a contract.
type benchSummary struct {
	Version   string        `json:"version"`
	System    string        `json:"system"`
	Processor string        `json:"processor"`
	Results   []benchResult `json:"results"`
}

type benchResult struct {
	conformance.Outcome
	Backend string `json:"backend"`
	Threads int    `json:"threads"`
}

func (a *app) benchCommand() *cobra.Command {
	var names []string
	var sizes []int
	command := &cobra.Command{
		Use:     "bench",
		Short:   "Measure throughput and accuracy on this machine",
		Long:    benchHelp,
		Example: "  conefit bench\n  conefit bench --workloads project3,wls --sizes 1000,1000000 --json",
		Args:    cobra.NoArgs,
		RunE: a.Action(func(ctx context.Context, _ []string) error {
			if err := checkBench(names, sizes); err != nil {
				return exit.BadInput(err)
			}
			return a.bench(ctx, names, sizes)
		}),
	}
	command.Flags().StringSliceVar(&names, "workloads", conformance.Workloads(), "`LIST` of workloads")
	command.Flags().IntSliceVar(&sizes, "sizes", nil, "`LIST` of batch sizes (default three for each workload)")
	return command
}

func checkBench(names []string, sizes []int) error {
	for _, name := range names {
		if !slices.Contains(conformance.Workloads(), name) {
			return fmt.Errorf("unknown workload %q: choose from %s", name, strings.Join(conformance.Workloads(), ", "))
		}
		for _, size := range sizes {
			if limit := conformance.MaxSize(name); size < 1 || size > limit {
				return fmt.Errorf("--sizes %d: a batch of %s must be from 1 to %d; choose others with --workloads", size, name, limit)
			}
		}
	}
	return nil
}

// benchSettings returns each usable back end with 1, 2, 4, … threads.
func (a *app) benchSettings() (settings []batch.Options) {
	for _, listed := range engine.Backends() {
		backend := batch.Backend(listed)
		if a.Backend != batch.Auto && a.Backend != backend || backend.Check() != nil {
			continue
		}
		for threads := 1; threads < a.Threads && backend != batch.CUDA; threads *= 2 {
			settings = append(settings, batch.Options{Backend: backend, Threads: threads})
		}
		settings = append(settings, batch.Options{Backend: backend, Threads: a.Threads})
	}
	return settings
}

func (a *app) bench(ctx context.Context, names []string, given []int) error {
	summary := &benchSummary{Version: version.Release(), System: runtime.GOOS + "/" + runtime.GOARCH, Processor: cpuid.CPU.BrandName, Results: []benchResult{}}
	bar, settings := a.NewProgress(), a.benchSettings()
	defer bar.Clear()
	var failures []error
	for _, name := range names {
		sizes := given
		if sizes == nil {
			sizes = conformance.Sizes(name)
		}
		bar.Stage(name)
		for i, opts := range settings {
			for _, size := range sizes {
				outcome := conformance.Measure(ctx, name, size, opts)
				if err := ctx.Err(); err != nil {
					return err
				}
				if outcome.Failure != "" {
					failures = append(failures, fmt.Errorf("%s on %v: %s", name, opts.Backend, outcome.Failure))
				}
				summary.Results = append(summary.Results, benchResult{outcome, opts.Backend.String(), opts.Threads})
			}
			bar.Advance(i+1, len(settings))
		}
	}
	bar.Clear()
	return errors.Join(append(failures, a.Report(summary))...)
}

func (s *benchSummary) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "conefit %s on %s, %s\n\n", s.Version, s.Processor, s.System)
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "workload\tback end\tthreads\tbatch\ta second\tworst error\t")
	for _, r := range s.Results {
		verdict := fmt.Sprintf("%.1e", r.Error)
		if r.Failure != "" {
			verdict = "FAILED"
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%s\t%s\t%s\t\n", r.Name, r.Backend, r.Threads, english.Grouped(r.Problems), english.Grouped(int(r.PerSecond)), verdict)
	}
	_ = table.Flush() // a Builder cannot fail
	return text.String()
}
