// Package bidscmd is "conefit bids", which fits a cohort as a BIDS App.
package bidscmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/conefit/conefit/internal/choice"
	"github.com/conefit/conefit/internal/cli/console"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/cli/scancli"
	"github.com/conefit/conefit/internal/mri/bids"
	"github.com/conefit/conefit/internal/mri/cohort"
)

const help = `Fit every diffusion run of a BIDS dataset, and write a derivative dataset.

"participant" fits the runs that are not finished, so the same command resumes
after a crash. A run that fails does not stop the others, and makes the exit
code 1. "group" writes a table of the runs' quality figures.

In a Slurm job array each task takes its own share of the participants, unless
--shard or --participant-label is given.`

const examples = `  conefit bids study study/derivatives/conefit participant
  conefit bids study out participant --participant-label 01 02 --report
  conefit bids study out group`

// level is the stage of the analysis, as BIDS Apps call it.
type level int

const (
	participantLevel level = iota
	groupLevel
)

var levels = choice.Set[level]{
	Kind:  "level",
	Names: []string{participantLevel: "participant", groupLevel: "group"},
}

// advice names this command's flags in errors.
var advice scancli.Advice

type options struct {
	cohort cohort.Cohort
	level  level
	labels []string
	shard  bids.Shard
	fit    scancli.Flags
}

// New returns the command.
func New(c *console.Console) *cobra.Command {
	var o options
	command := &cobra.Command{
		Use:     "bids BIDS_DIR OUT_DIR participant|group",
		Short:   "Fit every diffusion run of a BIDS dataset",
		Long:    help,
		Example: examples,
		Args:    func(_ *cobra.Command, args []string) error { return o.readArguments(args) },
		RunE: c.Action(func(ctx context.Context, _ []string) error {
			o.cohort.Plan = o.fit.Plan()
			runs, err := o.findRuns(c.Warn)
			if err != nil {
				return exit.BadInput(advice.Failure(err))
			}
			if o.level == groupLevel {
				return o.tabulate(ctx, c, runs)
			}
			return o.fitRuns(ctx, c, runs)
		}),
	}

	flags := command.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&o.labels, "participant-label", nil,
		"only these `LABELS`, separated by spaces or commas, with or without sub-")
	flags.Var(flagvalue.Parsed(&o.shard, "", bids.ParseShard), "shard", "fit part `I/N` of the participants")
	flags.Var(flagvalue.Path(&o.cohort.Dataset.MaskRoot), "mask-dir",
		"the derivative `DATASET` that has a mask for every run")
	flags.BoolVar(&o.cohort.Force, "force", false, "fit finished runs again")
	o.fit.Declare(flags)
	flags.Bool("skip-bids-validator", false, "accepted as by other BIDS Apps; the validator is never run")
	flags.SetNormalizeFunc(appSpellings)
	return command
}

// appSpellings accepts flags as BIDS Apps spell them: with either separator, and
// threads in several ways.
func appSpellings(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	name = strings.ReplaceAll(name, "_", "-")
	if name == "n-cpus" || name == "nprocs" {
		return "threads"
	}
	return pflag.NormalizedName(name)
}

// readArguments finds the level, and the two folders before it. Any further
// arguments are labels that followed --participant-label.
func (o *options) readArguments(args []string) error {
	for at := 2; at < len(args); at++ {
		// Only the exact spelling counts, since "Group" could be a label or a folder.
		level, err := levels.Parse(args[at])
		if err != nil || levels.Name(level) != args[at] {
			continue
		}
		o.level = level
		o.cohort.Dataset.Root = args[at-2]
		o.cohort.Out = args[at-1]
		rest := slices.Concat(args[:at-2], args[at+1:])
		if len(rest) > 0 && o.labels == nil {
			return fmt.Errorf("%q is one argument too many: labels follow --participant-label", rest[0])
		}
		o.labels = append(o.labels, rest...)
		if o.cohort.Dataset.Root != "" && o.cohort.Out != "" {
			return o.fit.Check()
		}
	}
	return errors.New("give the dataset, the output folder and then participant or group, " +
		"as in: conefit bids study out participant")
}

// findRuns returns those that this command line selects.
func (o *options) findRuns(warn func(string)) ([]bids.Run, error) {
	participants, err := o.cohort.Participants(o.labels)
	if err != nil {
		return nil, err
	}
	if o.level == participantLevel {
		// Tasks that name their participants have shared out the work themselves.
		if o.shard == (bids.Shard{}) && o.labels == nil {
			o.shard, err = bids.SlurmShard(os.Getenv)
			if err != nil {
				return nil, err
			}
		}
		participants = o.shard.Of(participants)
	}
	runs := o.cohort.Runs(participants, warn)
	// One of several shards may rightly be left with nothing.
	if len(runs) == 0 && o.shard.Count < 2 {
		return nil, fmt.Errorf("%s: no diffusion run was found", o.cohort.Dataset.Root)
	}
	return runs, nil
}
