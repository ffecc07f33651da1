package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/mri/bids"
)

const bidsHelp = `Fit every diffusion run of a BIDS dataset, and write a derivative dataset.

"participant" fits the runs that are not finished, so the same command resumes
after a crash. A run that fails does not stop the others, and makes the exit
code 1. "group" writes a table of the runs' quality figures.

In a Slurm job array each task takes its own share of the participants, unless
--shard or --participant-label is given.`

const bidsExamples = `  conefit bids study study/derivatives/conefit participant
  conefit bids study out participant --participant-label 01 02 --report
  conefit bids study out group`

// cohort is a bids command line.
type cohort struct {
	dataset bids.Dataset
	out     string
	labels  []string
	shard   bids.Shard
	fit     fitFlags
	force   bool
}

func (a *app) bidsCommand() *cobra.Command {
	var c cohort
	var level string
	command := &cobra.Command{
		Use:     "bids BIDS_DIR OUT_DIR participant|group",
		Short:   "Fit every diffusion run of a BIDS dataset",
		Long:    bidsHelp,
		Example: bidsExamples,
		Args: func(_ *cobra.Command, args []string) (err error) {
			level, err = c.readArguments(args)
			return err
		},
		RunE: a.Action(func(ctx context.Context, _ []string) error {
			runs, err := c.findRuns(level == "participant", a.Warn)
			if err != nil {
				return exit.BadInput(err)
			}
			if level == "group" {
				return a.tabulate(c, runs)
			}
			return a.fitCohort(ctx, c, runs)
		}),
	}

	flags := command.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&c.labels, "participant-label", nil, "only these `LABELS`, separated by spaces or commas, with or without sub-")
	flags.Var(flagvalue.Parsed(&c.shard, "", bids.ParseShard), "shard", "fit part `I/N` of the participants")
	flags.Var(flagvalue.Path(&c.dataset.MaskRoot), "mask-dir", "the derivative `DATASET` that has a mask for every run")
	flags.BoolVar(&c.force, "force", false, "fit finished runs again")
	c.fit.declare(flags)
	flags.Bool("skip-bids-validator", false, "accepted as by other BIDS Apps; the validator is never run")
	// BIDS Apps spell their flags with either separator, and threads in several ways.
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if name = strings.ReplaceAll(name, "_", "-"); name == "n-cpus" || name == "nprocs" {
			return "threads"
		}
		return pflag.NormalizedName(name)
	})
	return command
}

// readArguments returns the level. Any further arguments are labels that
// followed --participant-label.
func (c *cohort) readArguments(args []string) (string, error) {
	for at := 2; at < len(args); at++ {
		if args[at] != "participant" && args[at] != "group" {
			continue
		}
		c.dataset.Root, c.out = args[at-2], args[at-1]
		rest := slices.Concat(args[:at-2], args[at+1:])
		if len(rest) > 0 && c.labels == nil {
			return "", fmt.Errorf("%q is one argument too many: labels follow --participant-label", rest[0])
		}
		c.labels = append(c.labels, rest...)
		if c.dataset.Root != "" && c.out != "" {
			return args[at], nil
		}
	}
	return "", errors.New("give the dataset, the output folder and then participant or group, as in: conefit bids study out participant")
}

// findRuns returns those that this command line selects.
func (c *cohort) findRuns(sharded bool, warn func(string)) (runs []bids.Run, err error) {
	participants, err := c.dataset.Participants()
	if err != nil {
		return nil, err
	}
	if c.labels != nil {
		var chosen []string
		for _, label := range strings.Fields(strings.Join(c.labels, " ")) {
			if label = strings.TrimPrefix(label, "sub-"); !slices.Contains(participants, label) {
				return nil, fmt.Errorf("%s: it has no participant sub-%s", c.dataset.Root, label)
			}
			chosen = append(chosen, label)
		}
		if participants = slices.Compact(slices.Sorted(slices.Values(chosen))); len(chosen) == 0 {
			return nil, errors.New("--participant-label is empty")
		}
	}
	// Tasks that name their participants have shared out the work themselves.
	if sharded && c.shard == (bids.Shard{}) && c.labels == nil {
		if c.shard, err = bids.SlurmShard(os.Getenv); err != nil {
			return nil, err
		}
	}
	if sharded {
		participants = c.shard.Of(participants)
	}

	for _, participant := range participants {
		found := c.dataset.Runs(participant)
		if len(found) == 0 {
			warn(fmt.Sprintf("sub-%s has no dwi/*_dwi.nii[.gz] image", participant))
		}
		runs = append(runs, found...)
	}
	if len(runs) == 0 && c.shard.Count < 2 {
		return nil, fmt.Errorf("%s: no diffusion run was found", c.dataset.Root)
	}
	return runs, nil
}
