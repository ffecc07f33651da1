package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/mri/bids"
	"github.com/conefit/conefit/internal/version"
)

// cohortSummary's JSON keys are a contract.
type cohortSummary struct {
	Shard   string       `json:"shard"`
	Fitted  int          `json:"fitted"`
	Skipped int          `json:"skipped"`
	Failed  int          `json:"failed"`
	Runs    []runOutcome `json:"runs"`
}

type runOutcome struct {
	Name        string `json:"name"`
	Status      string `json:"status"` // fitted, skipped or failed
	Uncertified int    `json:"uncertified"`
	Error       string `json:"error,omitempty"`
}

func (s *cohortSummary) String() string {
	text := fmt.Sprintf("%s fitted, %d finished before, %d failed", english.Count(s.Fitted, "run"), s.Skipped, s.Failed)
	if s.Shard != "" {
		text += ", in shard " + s.Shard
	}
	return text + "\n"
}

func (a *app) fitCohort(ctx context.Context, c cohort, runs []bids.Run) error {
	if err := describeDerivatives(c.out); err != nil {
		return err
	}
	summary := &cohortSummary{Shard: c.shard.String(), Runs: []runOutcome{}}
	var failed, uncertified []string
	for i, run := range runs {
		record, skipped, err := a.fitRun(ctx, c, run)
		outcome := runOutcome{Name: run.Name, Uncertified: record.Uncertified}
		switch {
		case ctx.Err() != nil:
			return fmt.Errorf("interrupted after %s: the same command resumes", english.Count(i, "run"))
		case err != nil:
			summary.Failed, outcome.Status, outcome.Error = summary.Failed+1, "failed", err.Error()
			failed = append(failed, run.Name)
			fmt.Fprintf(a.Stderr, "conefit: %s failed: %v\n", run.Name, err)
		case skipped:
			summary.Skipped, outcome.Status = summary.Skipped+1, "skipped"
		default:
			summary.Fitted, outcome.Status = summary.Fitted+1, "fitted"
		}
		if outcome.Uncertified > 0 {
			uncertified = append(uncertified, run.Name)
		}
		if err == nil && !a.Quiet {
			fmt.Fprintf(a.Stderr, "[%d/%d] %s: %s\n", i+1, len(runs), run.Name, outcome.Status)
		}
		summary.Runs = append(summary.Runs, outcome)
	}

	switch err := a.Report(summary); {
	case len(failed) > 0:
		return errors.Join(fmt.Errorf("%d of %s failed: %s", len(failed), english.Count(len(runs), "run"), strings.Join(failed, ", ")), err)
	case err == nil && len(uncertified) > 0:
		return exit.NotConverged(fmt.Errorf("the maps are written, but some voxels are not certified in %s", strings.Join(uncertified, ", ")))
	default:
		return err
	}
}

// fitRun fits a run unless its record shows that the same work is finished.
// The record is removed first and written last, so a kill cannot mislead it.
func (a *app) fitRun(ctx context.Context, c cohort, run bids.Run) (record runRecord, skipped bool, err error) {
	if run.Err != nil {
		return record, false, run.Err
	}
	job := c.jobFor(run)
	recipe, err := c.recipeFor(run, job)
	if err != nil {
		return record, false, err
	}
	path := recordPath(c.out, run)
	if earlier, err := readRecord(path); err == nil && !c.force && earlier.finishes(recipe, c.out) {
		return earlier, true, nil
	}
	if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return record, false, err
	}
	outfile.RemoveAbandoned(filepath.Dir(path))

	summary, err := a.fitTensors(ctx, job)
	if err != nil {
		return record, false, err
	}
	record = runRecord{
		Recipe: recipe, Version: version.Release(), Volumes: summary.VolumesUsed,
		Fitted: summary.Fitted, NotFitted: summary.NotFitted, Constrained: summary.Constrained, Dropped: summary.Dropped, Uncertified: summary.Uncertified,
		Figures: *summary.Quality, Warnings: summary.Warnings,
	}
	if err := writeJSONFiles(sidecars(job, recipe)); err != nil {
		return record, false, err
	}
	return record, false, writeJSONFiles(map[string]any{path: record})
}

func (c cohort) jobFor(run bids.Run) tensorJob {
	job := c.fit.job(func(name, extension string) string {
		return filepath.Join(c.out, run.Derivative("dwimap", "model-tensor", "param-"+strings.ToLower(name))+extension)
	})
	job.image, job.bvals, job.bvecs, job.mask, job.assess = run.Image, run.Bval, run.Bvec, run.Mask, true
	if c.fit.report {
		job.report = filepath.Join(c.out, run.Derivative("report.html", "model-tensor"))
	}
	return job
}
