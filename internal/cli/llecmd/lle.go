// Package llecmd is conefit lle, the locally linear embedding of points or distances.
package llecmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/cli/console"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/cli/pairsin"
	"github.com/conefit/conefit/internal/cli/tablein"
	"github.com/conefit/conefit/internal/cli/tableout"
	"github.com/conefit/conefit/internal/files/pairs"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/lle"
)

const help = `Embed points in few dimensions by locally linear embedding.

The input has a row for each point, in which an empty cell, NA or NaN is a missing
value; or, with --distances, the distances between points. It may be CSV, TSV, .npy
or Matrix Market. Row labels and columns of text are carried to the output.

With --transform, the points of a second file are placed in that embedding, and
-o and the plot show those. --fitted then writes the embedding of the first.`

const examples = `  conefit lle points.csv -o embedding.csv --plot embedding.png --colour species
  conefit lle points.csv --standardise --transform new.csv -o placed.csv --fitted embedding.csv
  conefit lle distances.npy --distances -k 8 -d 3 -o embedding.npy`

// job is what the flags of lle ask for.
type job struct {
	input  string
	text   table.Options
	ignore []string
	// transform is a file of new points. With it, fitted is where the input's embedding goes.
	transform, fitted string

	// distances says that the input holds those, as the next three describe.
	distances bool
	form      pairs.Form
	scale     pairs.Scale
	average   bool

	solver            lle.Options
	out, plot, colour string
}

// New returns the command.
func New(c *console.Console) *cobra.Command {
	var j job
	command := &cobra.Command{
		Use:     "lle POINTS -o EMBEDDING",
		Short:   "Embed points with missing values by locally linear embedding",
		Long:    help,
		Example: examples,
		Args:    cobra.ExactArgs(1),
		RunE: c.Action(func(ctx context.Context, args []string) error {
			j.input = args[0]
			if err := j.check(); err != nil {
				return exit.BadInput(err)
			}
			return j.run(ctx, c)
		}),
	}
	j.addFlags(command.Flags())
	command.MarkFlagsOneRequired("out", "plot")
	return command
}

func (j *job) addFlags(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.VarP(flagvalue.Path(&j.out), "out", "o", "write the embedding to `FILE`: .csv, .tsv, .npy or .mtx")
	flags.IntVarP(&j.solver.Neighbours, "neighbours", "k", 12, "reconstruct each point from `K` others")
	flags.IntVarP(&j.solver.Dimensions, "dimensions", "d", 2, "embed in `D` dimensions")
	flags.Var(flagvalue.Parsed(&j.solver.Repair, "", lle.ParseRepair), "repair",
		"`METHOD`: fill, constant, nearest or none (default fill, or nearest for distances)")
	flags.StringSliceVar(&j.ignore, "ignore", nil,
		"carry these `COLUMNS`, by name or number, to the output instead of embedding them")
	flags.BoolVar(&j.solver.Standardise, "standardise", false, "give every column the same variance first")
	flags.Var(flagvalue.Path(&j.transform), "transform",
		"place the new points of `FILE` in the embedding, and write those")
	flags.Var(flagvalue.Path(&j.fitted), "fitted", "with --transform, write the embedding of POINTS to `FILE` too")
	flags.Var(flagvalue.Path(&j.plot), "plot", "draw the embedding in `FILE`: .png or .svg")
	flags.StringVar(&j.colour, "colour", "",
		"colour the plot by `COLUMN`, a name or a number from 1 (default the first of text)")
	flags.BoolVar(&j.distances, "distances", false, "the input is a matrix, triangle or list of distances")
	flags.BoolVar(&j.scale.Squared, "squared", false, "the distances are squared")
	flags.BoolVar(&j.average, "average", false, "take the mean of two distances for one pair")
	flags.Var(pairsin.FormValue(&j.form), "form", "the distances' `FORM`: matrix or list (default detected)")
	tablein.AddFlags(flags, &j.text)
	flags.SetNormalizeFunc(flagvalue.EitherSpelling)
}

func (j job) check() error {
	neighbours, dimensions := j.solver.Neighbours, j.solver.Dimensions
	switch {
	case neighbours < 2 || neighbours > lle.MaxNeighbours:
		return fmt.Errorf("-k %d: give from 2 to %d neighbours", neighbours, lle.MaxNeighbours)
	case dimensions < 1 || dimensions > lle.MaxDimensions:
		return fmt.Errorf("-d %d: give from 1 to %d dimensions", dimensions, lle.MaxDimensions)
	case j.colour != "" && j.plot == "":
		return errors.New("--colour is for a plot: add --plot, or leave it out")
	case j.distances && j.ignore != nil:
		return errors.New("--ignore is for points: leave it out with --distances")
	case j.distances && (j.solver.Standardise || j.transform != ""):
		return errors.New("--standardise and --transform are for points: leave them out with --distances")
	case j.fitted != "" && j.transform == "":
		return errors.New("--fitted is for --transform: without that, -o writes the embedding")
	case !j.distances && (j.scale.Squared || j.average || j.form != pairs.Detect):
		return errors.New("--squared, --average and --form are for distances: add --distances, or leave them out")
	}
	return nil
}

func (j job) run(ctx context.Context, c *console.Console) error {
	start := time.Now()
	outputs, err := tableout.Reserve(tableout.Paths{
		Tables: []string{j.out, j.fitted},
		Plot:   j.plot,
		Inputs: []string{j.input, j.transform},
	})
	if err != nil {
		return err
	}
	defer outputs.Discard()

	in, err := j.read(c)
	if err != nil {
		return err
	}
	var fresh *input
	if j.transform != "" {
		if fresh, err = j.readFresh(c, in); err != nil {
			return err
		}
	}
	result, placed, err := j.embed(ctx, c, in, fresh)
	if err != nil {
		return exit.BadInput(fmt.Errorf("%s: %w", j.input, err))
	}
	s := summarise(j, in, result)
	if fresh == nil {
		err = j.write(c, outputs, in, result.Points)
	} else {
		s.addPlaced(fresh, placed)
		if err = writeEmbedding(outputs, j.fitted, in, result.Points); err == nil {
			err = j.write(c, outputs, fresh, placed)
		}
	}
	if err != nil {
		return err
	}
	s.Outputs = outputs.Paths
	s.Seconds = time.Since(start).Seconds()
	c.WarnAll(s.Warnings)
	if err := c.Report(s); err != nil {
		return err
	}
	return s.checkConverged()
}

// embed runs the solver under the progress bar, and places the fresh points if there are any.
func (j job) embed(
	ctx context.Context, c *console.Console, in, fresh *input,
) (result *lle.Result, placed *mat.Dense, err error) {
	bar := c.NewProgress()
	defer bar.Clear()
	var shown string

	opts := j.solver
	opts.Backend = c.Backend
	opts.Threads = c.Threads
	opts.Warn = c.Warn
	opts.Progress = func(stage string, done, total int) {
		if stage != shown {
			shown = stage
			bar.Stage(stage)
		}
		bar.Advance(done, total)
	}
	if j.distances {
		result, err = lle.EmbedDistances(ctx, in.matrix, opts)
	} else {
		result, err = lle.Embed(ctx, in.matrix, opts)
	}
	if err == nil && fresh != nil {
		placed, err = lle.Transform(ctx, in.matrix, result.Points, fresh.matrix, opts)
	}
	return result, placed, err
}

// write finishes the outputs with the table and the plot of some points.
func (j job) write(c *console.Console, outputs *tableout.Outputs, in *input, places *mat.Dense) error {
	if err := writeEmbedding(outputs, j.out, in, places); err != nil {
		return err
	}
	if j.plot != "" {
		embedding := tableout.Embedding(places, in.beside, in.headed)
		if err := outputs.WritePlot(c, j.plot, cmp.Or(j.transform, j.input), embedding, in.plot); err != nil {
			return err
		}
	}
	return outputs.Commit()
}

// writeEmbedding does nothing without a path.
func writeEmbedding(outputs *tableout.Outputs, path string, in *input, places *mat.Dense) error {
	if path == "" {
		return nil
	}
	return outputs.WriteTable(path, tableout.Embedding(places, in.beside, in.headed))
}
