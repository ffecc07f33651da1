package edmcmd

import (
	"context"
	"errors"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/edm"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/tableout"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/pairs"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/plot/scatter"
)

func (r *run) check(ctx context.Context) error {
	squared, err := r.squaredInput()
	if err != nil {
		return err
	}
	spectrum, err := solve(ctx, r, "checking", func(opts edm.Options) (*edm.Spectrum, error) {
		return edm.Check(ctx, squared, opts)
	})
	if err != nil {
		return err
	}
	r.summary.addSpectrum(spectrum)
	if r.job.out == "" {
		return nil
	}
	eigenvalues := &table.Table{Rows: r.in.Points, Cols: 1, Shape: []int{r.in.Points}, Data: spectrum.Eigenvalues}
	if r.in.HasHeader() {
		eigenvalues.Header = []string{"eigenvalue"}
	}
	return r.outputs.WriteTable(r.job.out, eigenvalues)
}

func (r *run) embed(ctx context.Context) error {
	dimensions := r.job.dimensions
	if dimensions > r.in.Points {
		return r.badDistances("%s cannot fill %d dimensions: lower -d", english.Count(r.in.Points, "point"), dimensions)
	}
	squared, err := r.repairedInput(ctx)
	if err != nil {
		return err
	}
	embedding, err := solve(ctx, r, "embedding", func(opts edm.Options) (*edm.Embedding, error) {
		// The other options are the repair's: its tolerance is no bound on eigenvalues.
		return edm.Embed(ctx, squared, dimensions, edm.Options{Backend: opts.Backend, Threads: opts.Threads})
	})
	if err != nil {
		return err
	}
	r.summary.addEmbedding(embedding, r.job.repair, dimensions)
	if embedding.Dimension < dimensions {
		r.console.Warn(fmt.Sprintf("%s: the points span only %s, so the other coordinates are zero",
			r.in.Path, english.Count(embedding.Dimension, "dimension")))
	}

	points := tableout.Embedding(embedding.Points, r.in.Beside(), r.in.HasHeader())
	if r.job.plot != "" {
		if err := r.draw(points); err != nil {
			return err
		}
		if r.job.out == "" {
			return nil // the picture is the result
		}
	}
	return r.deliver(r.job.out, points.Rows, func(w io.Writer, format table.Format) error {
		return table.Write(w, format, points)
	})
}

// checkRepairFlags refuses flags that the chosen repair would ignore.
func (j job) checkRepairFlags() error {
	weighted := j.weights != "" || j.pointWeights != ""
	switch {
	case j.repair == byNearest:
		return nil
	case j.fixed != "" || j.solver.Method != edm.DefaultMethod:
		return errors.New("--fixed and --method are for --repair nearest: leave them out")
	case weighted && j.repair != byConvexConstant:
		return errors.New("weights are for --repair nearest and --repair constant: leave them out")
	}
	return nil
}

// repairedInput returns the squared distances after --repair.
func (r *run) repairedInput(ctx context.Context) (mat.Matrix, error) {
	if err := r.job.checkRepairFlags(); err != nil {
		return nil, exit.BadInput(err)
	}
	switch r.job.repair {
	case byNearest:
		return r.findNearest(ctx)
	case byConvexConstant:
		return r.findConstant(ctx, edm.Convex)
	case byLingoes:
		return r.findConstant(ctx, edm.Lingoes)
	case byCailliez:
		return r.findConstant(ctx, edm.Cailliez)
	case byCompletion:
		completion, err := r.findCompletion(ctx)
		if err != nil {
			return nil, err
		}
		return pairs.NewView(r.in.Points, completion.Squared), nil
	}
	return r.squaredInput()
}

// draw labels numbered points too, if they are few enough to be labelled.
func (r *run) draw(points *table.Table) error {
	var plot scatter.Plot
	if points.Rows <= scatter.MaxLabels {
		for i := range points.Rows {
			plot.Labels = append(plot.Labels, r.in.Name(i))
		}
	}
	return r.outputs.WritePlot(r.job.plot, r.in.Path, points, plot)
}
