package cli

import (
	"io"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/plot/scatter"
)

// tableAndPlotOutputs checks the outputs' extensions before work is spent, and
// returns those that were given. Empty paths are left out.
func tableAndPlotOutputs(tables []string, plot string, inputs ...string) (*outfile.Set, []string, error) {
	given := func(paths []string) []string {
		return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
	}
	paths := given(tables)
	for _, path := range paths {
		if _, err := table.FormatOf(path); err != nil {
			return nil, nil, err
		}
	}
	if plot != "" {
		if _, err := scatter.FormatOf(plot); err != nil {
			return nil, nil, err
		}
		paths = append(paths, plot)
	}
	outputs, err := outfile.New(paths, given(inputs))
	return outputs, paths, err
}

// embeddingTable puts the labels and text of beside before the coordinates.
func embeddingTable(points *mat.Dense, beside *table.Table, headed bool) *table.Table {
	n, d := points.Dims()
	t := &table.Table{Rows: n, Cols: d, Data: points.RawMatrix().Data, Labels: beside.Labels, Corner: beside.Corner}
	for _, column := range beside.Text {
		t.Text = append(t.Text, table.TextColumn{Name: column.Name, Cells: column.Cells})
	}
	for k := 1; k <= d && headed; k++ {
		t.Header = append(t.Header, "x"+strconv.Itoa(k))
	}
	return t
}

// writePlot draws an embedding. Unless plot has labels and colours, they come
// from the table's labels and first column of text.
func writePlot(outputs *outfile.Set, path, input string, embedding *table.Table, plot scatter.Plot) error {
	plot.Points, plot.Dims, plot.Title = embedding.Data, embedding.Cols, filepath.Base(input)
	if plot.Labels == nil {
		plot.Labels = embedding.Labels
	}
	if plot.Values == nil && plot.Classes == nil && len(embedding.Text) > 0 {
		plot.Classes, plot.ColourName = embedding.Text[0].Cells, embedding.Text[0].Name
	}
	format, err := scatter.FormatOf(path)
	if err != nil {
		return err
	}
	return outputs.Write(path, func(w io.Writer) error { return scatter.Write(w, format, plot) })
}
