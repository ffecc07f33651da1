package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/conefit/conefit/edm"
	"github.com/conefit/conefit/internal/cli/flagvalue"
)

const edmHelp = `Repair, complete, embed and check matrices of distances.

The input is a full matrix, a triangle, or a list of i,j,distance, as CSV, TSV,
.npy or Matrix Market. An empty cell or NA is an unknown distance. Distances are
plain unless --squared is given, and so are the results.

Without -o the result goes to standard output as CSV, and the summary to
standard error.`

const edmExamples = `  conefit edm check D.csv
  conefit edm nearest D.csv -o repaired.csv
  conefit edm constant D.csv --method cailliez -o shifted.csv
  conefit edm complete known.csv -o all.csv
  conefit edm embed D.csv -d 2 -o points.csv --plot map.png`

// edmJob is what the flags of an edm command ask for.
type edmJob struct {
	input            string
	reading          pairReading
	squared, average bool
	points           int
	base             *int

	weights, pointWeights, fixed string
	weightsForm                  pairForm

	out     string
	outForm pairForm
	solver  edm.Options

	constant    edm.ConstantMethod
	pairs, gram string
	dimensions  int
	repair      string
	plot        string
}

// edmBody computes one command's results, and writes those that have a file.
type edmBody func(*edmRun, context.Context) error

func (a *app) edmCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "edm COMMAND D.csv",
		Short:   "Repair, complete, embed and check distance matrices",
		Long:    edmHelp,
		Example: edmExamples,
		RunE: func(_ *cobra.Command, args []string) error {
			const choices = "choose from nearest, constant, complete, embed, check"
			if len(args) > 0 {
				return fmt.Errorf("edm has no command %q: %s", args[0], choices)
			}
			return errors.New("edm needs a command: " + choices)
		},
	}
	command.AddCommand(
		a.edmSubcommand("nearest", "Find the nearest Euclidean distance matrix", (*edmRun).nearest, func(flags *pflag.FlagSet, job *edmJob) {
			job.addMatrixOutputFlags(flags)
			job.addNearestFlags(flags)
		}),
		a.edmSubcommand("constant", "Make distances Euclidean by adding a constant", (*edmRun).addConstant, func(flags *pflag.FlagSet, job *edmJob) {
			job.addMatrixOutputFlags(flags)
			flags.Var(flagvalue.Parsed(&job.constant, "convex", edm.ParseConstantMethod), "method", "constant's `NAME`: convex, lingoes or cailliez")
			job.addWeightFlags(flags)
		}),
		a.edmSubcommand("complete", "Fill in unknown distances, keeping the known ones exactly", (*edmRun).complete, func(flags *pflag.FlagSet, job *edmJob) {
			job.addMatrixOutputFlags(flags)
			flags.Var(flagvalue.Path(&job.pairs), "pairs", "`FILE` of rows i,j: write only their distances")
			flags.Var(flagvalue.Path(&job.gram), "gram", "`FILE` for the sparse Gram matrix: .mtx, or a list")
		}),
		a.edmSubcommand("embed", "Place the points by classical scaling", (*edmRun).embed, func(flags *pflag.FlagSet, job *edmJob) {
			job.dimensions, job.repair = 2, "nearest"
			flags.VarP(flagvalue.Path(&job.out), "out", "o", "`FILE` for the coordinates: .csv, .tsv, .npy or .mtx")
			flags.VarP(flagvalue.Parsed(&job.dimensions, "2", parseEDMCount), "dimensions", "d", "`NUMBER` of coordinates")
			flags.Var(flagvalue.Parsed(&job.repair, job.repair, parseEDMRepair), "repair", "`NAME` of the repair before scaling: "+strings.Join(edmRepairs, ", "))
			flags.Var(flagvalue.Path(&job.plot), "plot", "`FILE` for a picture: .png or .svg")
			job.addNearestFlags(flags)
		}),
		a.edmSubcommand("check", "Tell whether distances are Euclidean, and in what dimension", (*edmRun).check, func(flags *pflag.FlagSet, job *edmJob) {
			flags.VarP(flagvalue.Path(&job.out), "out", "o", "`FILE` for the eigenvalues: .csv, .tsv, .npy or .mtx")
		}),
	)
	return command
}

func (a *app) edmSubcommand(name, short string, body edmBody, addFlags func(*pflag.FlagSet, *edmJob)) *cobra.Command {
	job := edmJob{reading: pairReading{flag: "--form"}}
	var examples []string
	for example := range strings.Lines(edmExamples) {
		if strings.Contains(example, "edm "+name) {
			examples = append(examples, strings.TrimRight(example, "\n"))
		}
	}
	_, forms, _ := strings.Cut(edmHelp, "\n")
	if name == "check" { // it writes nothing unless asked
		forms, _, _ = strings.Cut(forms, "\n\nWithout")
	}
	command := &cobra.Command{
		Use:     name + " D.csv",
		Short:   short,
		Long:    short + ".\n" + forms,
		Example: strings.Join(examples, "\n"),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("give one file of distances, as in: %s", strings.TrimSpace(examples[0]))
			}
			job.input = args[0]
			return nil
		},
		RunE: a.Action(func(ctx context.Context, _ []string) error { return a.runEDM(ctx, name, job, body) }),
	}
	flags := command.Flags()
	flags.SortFlags = false
	addFlags(flags, &job)
	flags.BoolVar(&job.squared, "squared", false, "the distances are squared, in the input and the output")
	if name == "check" {
		flags.Var(flagvalue.Parsed(&job.solver.Tolerance, "1e-6", parseProjectTolerance), "tolerance", "`SHARE` of the largest eigenvalue that counts as zero")
	} else {
		flags.Var(flagvalue.Parsed(&job.solver.Tolerance, "", parseProjectTolerance), "tolerance", "largest `RESIDUAL` that is certified (default 1e-8, or 1e-6 with weights or unknown distances)")
		flags.Var(flagvalue.Parsed(&job.solver.MaxIterations, "200", parseEDMCount), "max-iterations", "stop after `N` iterations")
	}
	flags.Var(flagvalue.Parsed(&job.reading.form, "", parsePairForm), "form", "input's `FORM`: matrix or list (default detected)")
	flags.Var(flagvalue.Parsed(&job.points, "", parseEDMCount), "points", "there are `N` points, of which a list may name only some")
	flags.Var(flagvalue.Parsed(&job.base, "", parseEDMBase), "base", "`NUMBER` of the first point in lists: 0 or 1 (default 0 if there is a point 0)")
	flags.BoolVar(&job.average, "average", false, "take the mean where a pair has different values")
	addTableFlags(flags, &job.reading.text)
	return command
}

func (j *edmJob) addMatrixOutputFlags(flags *pflag.FlagSet) {
	flags.VarP(flagvalue.Path(&j.out), "out", "o", "`FILE` for the distances: .csv, .tsv, .npy or .mtx")
	flags.Var(flagvalue.Parsed(&j.outForm, "", parsePairForm), "out-form", "output's `FORM`: matrix or list (default as the input)")
}

func (j *edmJob) addWeightFlags(flags *pflag.FlagSet) {
	flags.Var(flagvalue.Path(&j.weights), "weights", "`FILE` of a weight for each pair's squared error, as a matrix or a list")
	flags.Var(flagvalue.Parsed(&j.weightsForm, "", parsePairForm), "weights-form", "that file's `FORM`: matrix or list (default detected)")
	flags.Var(flagvalue.Path(&j.pointWeights), "diagonal-weights", "`FILE` of a weight for each point; a pair has their product")
}

func (j *edmJob) addNearestFlags(flags *pflag.FlagSet) {
	flags.Var(flagvalue.Parsed(&j.solver.Method, "default", edm.ParseMethod), "method", "`NAME` of the algorithm for the nearest matrix: default or gauss-newton")
	j.addWeightFlags(flags)
	flags.Var(flagvalue.Path(&j.fixed), "fixed", "`FILE` of distances to keep: rows of i,j, or of i,j,distance")
}

func parseEDMCount(s string) (int, error) {
	if n, err := strconv.ParseInt(s, 10, 32); err == nil && n > 0 {
		return int(n), nil
	}
	return 0, errors.New("give a whole number from 1 to 2147483647")
}

func parseEDMBase(s string) (*int, error) {
	if s != "0" && s != "1" {
		return nil, errors.New("choose from 0, 1")
	}
	return new(int(s[0] - '0')), nil
}

var edmRepairs = []string{"nearest", "constant", "lingoes", "cailliez", "complete", "none"}

func parseEDMRepair(s string) (string, error) {
	if s = strings.ToLower(s); s == edm.Convex.String() {
		return "constant", nil
	}
	if !slices.Contains(edmRepairs, s) {
		return "", errors.New("choose from " + strings.Join(edmRepairs, ", "))
	}
	return s, nil
}
