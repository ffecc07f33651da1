package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/edm"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/plot/scatter"
)

func (r *edmRun) check(ctx context.Context) error {
	squared, err := r.squaredInput()
	if err != nil {
		return err
	}
	var spectrum *edm.Spectrum
	if err := r.solving(ctx, "checking", func() (err error) { spectrum, err = edm.Check(ctx, squared, r.solver); return err }); err != nil {
		return err
	}
	r.summary.addSpectrum(spectrum)
	if r.out == "" {
		return nil
	}
	t := &table.Table{Rows: r.in.points, Cols: 1, Shape: []int{r.in.points}, Data: spectrum.Eigenvalues}
	if r.in.hasHeader() {
		t.Header = []string{"eigenvalue"}
	}
	return writeTable(r.files, r.out, t)
}

func (r *edmRun) embed(ctx context.Context) error {
	n, d := r.in.points, r.dimensions
	if d > n {
		return r.in.errorf("%s cannot fill %d dimensions: lower -d", english.Count(n, "point"), d)
	}
	squared, err := r.repairedInput(ctx)
	if err != nil {
		return err
	}
	var e *edm.Embedding
	err = r.solving(ctx, "embedding", func() (err error) {
		e, err = edm.Embed(ctx, squared, d, edm.Options{Backend: r.Backend, Threads: r.Threads})
		return err
	})
	if err != nil {
		return err
	}
	r.summary.addSpectrum(&e.Spectrum)
	r.summary.Repair, r.summary.Dimensions, r.summary.Explained = r.repair, d, &e.Explained
	if e.Dimension < d {
		r.Warn(fmt.Sprintf("%s: the points span only %s, so the other coordinates are zero", r.in.path, english.Count(e.Dimension, "dimension")))
	}

	points := embeddingTable(e.Points, r.in.beside(), r.in.hasHeader())
	if r.plot != "" {
		if err := r.drawPoints(points); err != nil || r.out == "" {
			return err
		}
	}
	return r.deliver(r.out, n, func(w io.Writer, format table.Format) error { return table.Write(w, format, points) })
}

// repairedInput returns the squared distances after --repair.
func (r *edmRun) repairedInput(ctx context.Context) (mat.Matrix, error) {
	switch {
	case r.repair == "nearest":
		return r.findNearest(ctx)
	case r.fixed != "" || r.solver.Method != edm.DefaultMethod:
		return nil, exit.BadInput(errors.New("--fixed and --method are for --repair nearest: leave them out"))
	case r.repair != "constant" && r.weights+r.pointWeights != "":
		return nil, exit.BadInput(errors.New("weights are for --repair nearest and --repair constant: leave them out"))
	case r.repair == "none":
		return r.squaredInput()
	case r.repair == "complete":
		completion, err := r.findCompletion(ctx)
		return hollowView{r.in.points, completion.Squared}, err
	case r.repair == "lingoes":
		r.constant = edm.Lingoes
	case r.repair == "cailliez":
		r.constant = edm.Cailliez
	}
	return r.findConstant(ctx)
}

func (r *edmRun) drawPoints(points *table.Table) error {
	var plot scatter.Plot
	for i := 0; points.Rows <= scatter.MaxLabels && i < points.Rows; i++ {
		plot.Labels = append(plot.Labels, r.in.name(i))
	}
	return writePlot(r.files, r.plot, r.in.path, points, plot)
}
