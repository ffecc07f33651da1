package edmcmd

import (
	"errors"
	"math"
	"slices"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/pairsin"
	"github.com/conefit/conefit/internal/plot/scatter"
)

// fewValues is the most different numbers that are coloured as classes, not along a bar.
const fewValues = 8

// preparePlot returns the plot's labels and colours. It labels numbered points too.
func (r *run) preparePlot() (plot scatter.Plot, err error) {
	if r.in.Points <= scatter.MaxLabels {
		for i := range r.in.Points {
			plot.Labels = append(plot.Labels, r.in.Name(i))
		}
	}
	switch j := r.job; {
	case j.metadata == "" && j.colour == "":
		return plot, nil
	case j.plot == "":
		return plot, exit.BadInput(errors.New("--metadata and --colour are for the picture: add --plot FILE"))
	case j.colour == "":
		return plot, exit.BadInput(errors.New("--metadata needs --colour COLUMN, to say which column to show"))
	case j.metadata == "":
		return r.colourByOwnColumn(plot)
	}
	column, err := r.reader.ReadColumn(r.job.metadata, r.in, r.job.colour)
	if err != nil {
		return plot, pairsin.Distances.BadInput(err)
	}
	plot.ColourName = column.Name
	values := slices.DeleteFunc(slices.Sorted(slices.Values(column.Numbers)), math.IsNaN)
	if len(slices.Compact(values)) > fewValues {
		plot.Values = column.Numbers
	} else {
		plot.Classes = column.Cells
	}
	return plot, nil
}

// colourByOwnColumn looks among the columns of text that stand beside a matrix.
func (r *run) colourByOwnColumn(plot scatter.Plot) (scatter.Plot, error) {
	for _, column := range r.in.Beside().Text {
		if column.Name == r.job.colour {
			plot.ColourName, plot.Classes = column.Name, column.Cells
			return plot, nil
		}
	}
	return plot, r.badDistances("it has no column of text called %q: give the table that has it with --metadata FILE",
		r.job.colour)
}
