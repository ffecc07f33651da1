// Package edmcmd is conefit edm, which repairs, completes, embeds and checks
// matrices of distances.
package edmcmd

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/conefit/conefit/internal/cli/console"
)

const inputHelp = `The input is a full matrix, a triangle, or a list of i,j,distance, as CSV, TSV,
.npy or Matrix Market. An empty cell or NA is an unknown distance. Distances are
plain unless --squared is given, and so are the results.`

const outputHelp = `Without -o the result goes to standard output as CSV, and the summary to
standard error.`

const examples = `  conefit edm check D.csv
  conefit edm nearest D.csv -o repaired.csv
  conefit edm constant D.csv --method cailliez -o shifted.csv
  conefit edm complete known.csv -o all.csv
  conefit edm embed D.csv -d 2 -o points.csv --plot map.png`

// subcommand is what tells one of edm's commands from the others.
type subcommand struct {
	name, short string
	// printsResult says that the result goes to standard output for want of -o.
	printsResult bool
	// addFlags adds the command's own flags, and addLimits those that stop its solver.
	addFlags, addLimits func(*job, *pflag.FlagSet)
	// compute finds the results, and writes those that have a file.
	compute func(*run, context.Context) error
}

var subcommands = []subcommand{
	{
		name:         "nearest",
		short:        "Find the nearest Euclidean distance matrix",
		printsResult: true,
		addFlags:     (*job).addNearestFlags,
		addLimits:    (*job).addRepairLimits,
		compute:      (*run).nearest,
	},
	{
		name:         "constant",
		short:        "Make distances Euclidean by adding a constant",
		printsResult: true,
		addFlags:     (*job).addConstantFlags,
		addLimits:    (*job).addRepairLimits,
		compute:      (*run).addConstant,
	},
	{
		name:         "complete",
		short:        "Fill in unknown distances, keeping the known ones exactly",
		printsResult: true,
		addFlags:     (*job).addCompleteFlags,
		addLimits:    (*job).addCompleteLimits,
		compute:      (*run).complete,
	},
	{
		name:         "embed",
		short:        "Place the points, by classical scaling or by their stress",
		printsResult: true,
		addFlags:     (*job).addEmbedFlags,
		addLimits:    (*job).addEmbedLimits,
		compute:      (*run).embed,
	},
	{
		name:      "check",
		short:     "Tell whether distances are Euclidean, and in what dimension",
		addFlags:  (*job).addCheckFlags,
		addLimits: (*job).addCheckLimits,
		compute:   (*run).check,
	},
}

// New returns the command, with its subcommands.
func New(c *console.Console) *cobra.Command {
	command := &cobra.Command{
		Use:     "edm COMMAND D.csv",
		Short:   "Repair, complete, embed and check distance matrices",
		Long:    "Repair, complete, embed and check matrices of distances.\n\n" + inputHelp + "\n\n" + outputHelp,
		Example: examples,
		RunE:    func(_ *cobra.Command, args []string) error { return noSuchCommand(args) },
	}
	for _, sub := range subcommands {
		command.AddCommand(sub.command(c))
	}
	return command
}

func noSuchCommand(args []string) error {
	var names []string
	for _, sub := range subcommands {
		names = append(names, sub.name)
	}
	choices := "choose from " + strings.Join(names, ", ")
	if len(args) > 0 {
		return fmt.Errorf("edm has no command %q: %s", args[0], choices)
	}
	return errors.New("edm needs a command: " + choices)
}

func (s subcommand) command(c *console.Console) *cobra.Command {
	var j job
	help := s.short + ".\n\n" + inputHelp
	if s.printsResult {
		help += "\n\n" + outputHelp
	}
	command := &cobra.Command{
		Use:     s.name + " D.csv",
		Short:   s.short,
		Long:    help,
		Example: s.example(),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("give one file of distances, as in: %s", strings.TrimSpace(s.example()))
			}
			return nil
		},
		RunE: c.Action(func(ctx context.Context, args []string) error {
			j.input = args[0]
			return s.execute(ctx, c, j)
		}),
	}
	flags := command.Flags()
	flags.SortFlags = false
	s.addFlags(&j, flags)
	flags.BoolVar(&j.scale.Squared, "squared", false, "the distances are squared, in the input and the output")
	s.addLimits(&j, flags)
	j.addInputFlags(flags)
	return command
}

// example returns the command's line of the examples.
func (s subcommand) example() string {
	for line := range strings.SplitSeq(examples, "\n") {
		if strings.Contains(line, "edm "+s.name) {
			return line
		}
	}
	return ""
}
