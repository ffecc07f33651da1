package cli

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/mri/bids"
)

// groupSummary's JSON keys are a contract.
type groupSummary struct {
	Table      string   `json:"table"`
	Runs       int      `json:"runs"`
	Unfinished []string `json:"unfinished"`
}

func (s *groupSummary) String() string {
	return fmt.Sprintf("Wrote %s, with %s of which %d unfinished\n", s.Table, english.Count(s.Runs, "run"), len(s.Unfinished))
}

// groupColumns are those of the table after the run's names and status.
var groupColumns = []struct {
	name, description string
	value             func(runRecord) any
}{
	{"fit", "The estimator", func(r runRecord) any { return r.Recipe.Settings.Fit }},
	{"volumes", "Volumes used", func(r runRecord) any { return r.Volumes }},
	{"fitted", "Voxels fitted", func(r runRecord) any { return r.Fitted }},
	{"not_fitted", "Voxels with too few usable samples", func(r runRecord) any { return r.NotFitted }},
	{"uncertified", "Voxels whose fit is not certified", func(r runRecord) any { return r.Uncertified }},
	{"tissue_voxels", "Fitted voxels in the mask or, without one, with S0 above the mean", func(r runRecord) any { return r.TissueVoxels }},
	{"median_fa", "Median FA in the tissue", func(r runRecord) any { return r.MedianFA }},
	{"median_md", "Median MD in the tissue, in mm^2/s", func(r runRecord) any { return r.MedianMD }},
	{"constrained_percent", "Share of the tissue where the constraint acted", func(r runRecord) any { return r.ConstrainedPercent }},
	{"residual_percent", "RMS residual in the tissue, relative to the mean S0", func(r runRecord) any { return r.ResidualPercent }},
	{"worst_loss_percent", "Largest mean loss of signal in one slice of one volume, relative to its S0", func(r runRecord) any { return r.WorstLossPercent }},
	{"worst_volume", "That volume, from 0", func(r runRecord) any { return r.WorstVolume }},
	{"worst_slice", "That slice along the third axis, from 0", func(r runRecord) any { return r.WorstSlice }},
	{"warnings", "The number of warnings", func(r runRecord) any { return len(r.Warnings) }},
}

// tabulate writes one row for each run. Names keep their sub- or ses-, so that
// no spreadsheet takes one for a number or a formula.
func (a *app) tabulate(c cohort, runs []bids.Run) error {
	stem := filepath.Join(c.out, "group_quality")
	summary := &groupSummary{Table: stem + ".tsv", Runs: len(runs), Unfinished: []string{}}
	rows, legend := [][]string{{"participant_id", "session_id", "run", "status"}}, map[string]any{}
	for _, column := range groupColumns {
		rows[0], legend[column.name] = append(rows[0], column.name), map[string]string{"Description": column.description}
	}
	for _, run := range runs {
		row := []string{"sub-" + run.Participant, "n/a", run.Name, "finished"}
		if run.Session != "" {
			row[1] = "ses-" + run.Session
		}
		record, err := readRecord(recordPath(c.out, run))
		if err != nil {
			row[3], summary.Unfinished = "unfinished", append(summary.Unfinished, run.Name)
		}
		for _, column := range groupColumns {
			cell := fmt.Sprint(column.value(record))
			if x, isReal := column.value(record).(float64); isReal {
				cell = strconv.FormatFloat(x, 'g', 5, 64)
			}
			if err != nil {
				cell = "n/a"
			}
			row = append(row, cell)
		}
		rows = append(rows, row)
	}
	if len(summary.Unfinished) == len(runs) {
		return exit.BadInput(fmt.Errorf("%s: no run is finished there: run the participant level first", c.out))
	}
	for _, name := range summary.Unfinished {
		a.Warn(name + " is not finished")
	}

	var table bytes.Buffer
	writer := csv.NewWriter(&table)
	writer.Comma = '\t'
	if err := writer.WriteAll(rows); err != nil {
		return err
	}
	if err := writeJSONFiles(map[string]any{stem + ".json": legend}); err != nil {
		return err
	}
	if err := writeFiles(map[string][]byte{summary.Table: table.Bytes()}); err != nil {
		return err
	}
	return a.Report(summary)
}
