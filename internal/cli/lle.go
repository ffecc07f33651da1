package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/lle"
)

const lleHelp = `Embed points in few dimensions by locally linear embedding.

The input has a row for each point, in which an empty cell, NA or NaN is a missing
value; or, with --distances, the distances between points. It may be CSV, TSV, .npy
or Matrix Market. Row labels and columns of text are carried to the output.`

const lleExamples = `  conefit lle points.csv -o embedding.csv --plot embedding.png --colour species
  conefit lle distances.npy --distances -k 8 -d 3 -o embedding.npy`

// lleJob is the command line of lle.
type lleJob struct {
	lle.Options
	input, out, plot, colour string
	ignore                   []string
	distances, squared       bool
	average                  bool
	reading                  pairReading
}

func (a *app) lleCommand() *cobra.Command {
	job := lleJob{reading: pairReading{flag: "--form"}}
	command := &cobra.Command{
		Use:     "lle POINTS -o EMBEDDING",
		Short:   "Embed points with missing values by locally linear embedding",
		Long:    lleHelp,
		Example: lleExamples,
		Args:    cobra.ExactArgs(1),
		RunE: a.Action(func(ctx context.Context, args []string) error {
			job.input = args[0]
			if err := job.check(); err != nil {
				return exit.BadInput(err)
			}
			return a.embedLocally(ctx, job)
		}),
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.VarP(flagvalue.Path(&job.out), "out", "o", "write the embedding to `FILE`: .csv, .tsv, .npy or .mtx")
	flags.IntVarP(&job.Neighbours, "neighbours", "k", 12, "reconstruct each point from `K` others")
	flags.IntVarP(&job.Dimensions, "dimensions", "d", 2, "embed in `D` dimensions")
	flags.Var(flagvalue.Parsed(&job.Repair, "", lle.ParseRepair), "repair", "`METHOD`: fill, constant, nearest or none (default fill, or nearest for distances)")
	flags.StringSliceVar(&job.ignore, "ignore", nil, "carry these `COLUMNS`, by name or number, to the output instead of embedding them")
	flags.Var(flagvalue.Path(&job.plot), "plot", "draw the embedding in `FILE`: .png or .svg")
	flags.StringVar(&job.colour, "colour", "", "colour the plot by `COLUMN`, a name or a number from 1 (default the first of text)")
	flags.BoolVar(&job.distances, "distances", false, "the input is a matrix, triangle or list of distances")
	flags.BoolVar(&job.squared, "squared", false, "the distances are squared")
	flags.BoolVar(&job.average, "average", false, "take the mean of two distances for one pair")
	flags.Var(flagvalue.Parsed(&job.reading.form, "", parsePairForm), "form", "the distances' `FORM`: matrix or list (default detected)")
	addTableFlags(flags, &job.reading.text)
	flags.SetNormalizeFunc(flagvalue.EitherSpelling)
	command.MarkFlagsOneRequired("out", "plot")
	return command
}

func (j lleJob) check() error {
	switch {
	case j.Neighbours < 2 || j.Neighbours > lle.MaxNeighbours:
		return fmt.Errorf("-k %d: give from 2 to %d neighbours", j.Neighbours, lle.MaxNeighbours)
	case j.Dimensions < 1 || j.Dimensions > lle.MaxDimensions:
		return fmt.Errorf("-d %d: give from 1 to %d dimensions", j.Dimensions, lle.MaxDimensions)
	case j.colour != "" && j.plot == "":
		return errors.New("--colour is for a plot: add --plot, or leave it out")
	case j.distances && j.ignore != nil:
		return errors.New("--ignore is for points: leave it out with --distances")
	case !j.distances && (j.squared || j.average || j.reading.form != ""):
		return errors.New("--squared, --average and --form are for distances: add --distances, or leave them out")
	}
	return nil
}

func (a *app) embedLocally(ctx context.Context, job lleJob) error {
	start := time.Now()
	outputs, paths, err := tableAndPlotOutputs([]string{job.out}, job.plot, job.input)
	if err != nil {
		return exit.BadInput(err)
	}
	defer outputs.Discard()
	read, embed := a.readPoints, lle.Embed
	if job.distances {
		read, embed = a.readDistances, lle.EmbedDistances
	}
	in, err := read(job)
	if err != nil {
		return err
	}

	bar, stage := a.NewProgress(), ""
	defer bar.Clear()
	job.Backend, job.Threads, job.Warn = a.Backend, a.Threads, a.Warn
	job.Progress = func(name string, done, total int) {
		if name != stage {
			stage = name
			bar.Stage(name)
		}
		bar.Advance(done, total)
	}
	result, err := embed(ctx, in.matrix, job.Options)
	bar.Clear()
	if err != nil {
		return exit.BadInput(fmt.Errorf("%s: %w", job.input, err))
	}

	embedding := embeddingTable(result.Points, in.beside, in.headed)
	if job.out != "" {
		if err := writeTable(outputs, job.out, embedding); err != nil {
			return err
		}
	}
	if job.plot != "" {
		if err := writePlot(outputs, job.plot, job.input, embedding, in.plot); err != nil {
			return err
		}
	}
	if err := outputs.Commit(); err != nil {
		return err
	}
	summary := summariseEmbedding(job, in, result, paths, time.Since(start))
	a.WarnAll(summary.Warnings)
	if err := a.Report(summary); err != nil {
		return err
	}
	return summary.checkConverged()
}
