package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/cli/console"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/outfile"
)

// edmRun is one edm command at work.
type edmRun struct {
	*app
	edmJob
	in      *pairFile
	files   *outfile.Set
	bar     *console.Progress
	summary edmSummary
	// printed says that the result took standard output.
	printed bool
}

func (a *app) runEDM(ctx context.Context, name string, job edmJob, body edmBody) (err error) {
	start := time.Now()
	if a.Backend == batch.CUDA {
		return exit.BadInput(errors.New("--backend cuda: edm runs on the CPU: leave the flag out"))
	}
	r := &edmRun{app: a, edmJob: job, bar: a.NewProgress()}
	r.solver.Backend, r.solver.Threads = a.Backend, a.Threads
	if err := r.prepareOutputs(); err != nil {
		return exit.BadInput(err)
	}
	defer r.files.Discard()
	if err := r.readInput(); err != nil {
		return err
	}
	r.summary.Command, r.summary.Points, r.summary.Form, r.summary.Squared = name, r.in.points, r.in.form(), job.squared
	r.in.eachPair(func(_, _ int) { r.summary.Known++ })
	if err := body(r, ctx); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := r.files.Commit(); err != nil {
		return err
	}
	r.summary.Seconds = time.Since(start).Seconds()
	reporter := *a
	if r.printed {
		reporter.Stdout = a.Stderr
	}
	if err := reporter.Report(&r.summary); err != nil {
		return err
	}
	return r.summary.checkConverged(job.input)
}

func (r *edmRun) prepareOutputs() (err error) {
	r.files, r.summary.Outputs, err = tableAndPlotOutputs([]string{r.out, r.gram}, r.plot, r.input, r.weights, r.pointWeights, r.fixed, r.pairs)
	return err
}

func (r *edmRun) readInput() (err error) {
	if r.in, err = r.readPairFile(r.input, r.reading); err != nil {
		return err
	}
	in := r.in
	if r.base != nil {
		if err := in.renumber(*r.base); err != nil {
			return err
		}
	}
	switch {
	case r.points == 0 || r.points == in.points:
	case in.list == nil || in.names != nil || in.sparse:
		return in.errorf("it has %s, not the %d of --points: that flag is for a list of numbered points", english.Count(in.points, "point"), r.points)
	case r.points < in.points:
		return in.errorf("it has a point %s, but --points %d ends at %s: raise it", in.name(in.points-1), r.points, in.name(r.points-1))
	default:
		in.points = r.points
	}
	return in.checkDistances(r.average)
}

// renumber makes base the number of the first point. Matrix Market's is always 1.
func (f *pairFile) renumber(base int) error {
	if f.list != nil && f.names == nil && !f.sparse {
		if base > f.base {
			return f.errorf("it has a point 0, but --base says that they start at 1: leave the flag out")
		}
		shift := f.base - base
		for k := range f.list.Entries {
			f.list.Entries[k].Row += shift
			f.list.Entries[k].Col += shift
		}
		f.points += shift
	}
	f.base = base
	return nil
}

// toSquared converts a value of the user's to the solvers' form.
func (r *edmRun) toSquared(value float64) float64 {
	if r.squared {
		return value
	}
	return value * value
}

// fromSquared is the inverse of toSquared.
func (r *edmRun) fromSquared(squared float64) float64 {
	if r.squared {
		return squared
	}
	return math.Sqrt(squared)
}

// solving runs a solver under the progress bar, which counts digits gained. Apart
// from an interruption, a solver's error is a fault in the input.
func (r *edmRun) solving(ctx context.Context, stage string, solve func() error) error {
	const digits = 8
	r.bar.Stage(stage)
	r.solver.Progress = func(_ int, residual float64) {
		r.bar.Advance(int(10*min(digits-0.1, max(0, -math.Log10(residual)))), 10*digits)
	}
	start := time.Now()
	err := solve()
	r.summary.SolveSeconds += time.Since(start).Seconds()
	r.bar.Clear()
	if err == nil || ctx.Err() != nil {
		return err
	}
	if r.in.names != nil || r.in.base == 0 {
		err = fmt.Errorf("%w (counting from 1, which is point %s)", err, r.in.name(0))
	}
	return r.in.errorf("%w", err)
}
