package cohort

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/conefit/conefit/internal/mri/bids"
	"github.com/conefit/conefit/internal/mri/scan"
)

// ErrNoneFinished says that there is nothing to tabulate.
var ErrNoneFinished = errors.New("no run is finished there")

// notAvailable is how BIDS writes an empty cell.
const notAvailable = "n/a"

// Group describes the table that Tabulate wrote. Its JSON keys are a contract.
type Group struct {
	Table      string   `json:"table"`
	Runs       int      `json:"runs"`
	Unfinished []string `json:"unfinished"`
}

// groupColumns are those of the table after the run's names and status.
var groupColumns = []struct {
	name, description string
	value             func(Record) any
}{
	{
		name:        "fit",
		description: "The estimator",
		value:       func(r Record) any { return r.Recipe.Settings.Fit },
	},
	{
		name:        "volumes",
		description: "Volumes used",
		value:       func(r Record) any { return r.Volumes },
	},
	{
		name:        "fitted",
		description: "Voxels fitted",
		value:       func(r Record) any { return r.Fitted },
	},
	{
		name:        "not_fitted",
		description: "Voxels with too few usable samples",
		value:       func(r Record) any { return r.NotFitted },
	},
	{
		name:        "uncertified",
		description: "Voxels whose fit is not certified",
		value:       func(r Record) any { return r.Uncertified },
	},
	{
		name:        "tissue_voxels",
		description: "Fitted voxels in the mask or, without one, with S0 above the mean",
		value:       func(r Record) any { return r.TissueVoxels },
	},
	{
		name:        "median_fa",
		description: "Median FA in the tissue",
		value:       func(r Record) any { return r.MedianFA },
	},
	{
		name:        "median_md",
		description: "Median MD in the tissue, in mm^2/s",
		value:       func(r Record) any { return r.MedianMD },
	},
	{
		name:        "constrained_percent",
		description: "Share of the tissue where the constraint acted",
		value:       func(r Record) any { return r.ConstrainedPercent },
	},
	{
		name:        "residual_percent",
		description: "RMS residual in the tissue, relative to the mean S0",
		value:       func(r Record) any { return r.ResidualPercent },
	},
	{
		name:        "worst_loss_percent",
		description: "Largest mean loss of signal in one slice of one volume, relative to its S0",
		value:       func(r Record) any { return r.WorstLossPercent },
	},
	{
		name:        "worst_volume",
		description: "That volume, from 0",
		value:       func(r Record) any { return r.WorstVolume },
	},
	{
		name:        "worst_slice",
		description: "That slice along the third axis, from 0",
		value:       func(r Record) any { return r.WorstSlice },
	},
	{
		name:        "warnings",
		description: "The number of warnings",
		value:       func(r Record) any { return len(r.Warnings) },
	},
}

// Tabulate writes a table with one row for each run, and a legend of its
// columns. It warns of each run that is not finished.
func (c Cohort) Tabulate(ctx context.Context, runs []bids.Run, warn func(string)) (*Group, error) {
	stem := filepath.Join(c.Out, "group_quality")
	group := &Group{Table: stem + ".tsv", Runs: len(runs), Unfinished: []string{}}
	heading := []string{"participant_id", "session_id", "run", "status"}
	legend := map[string]any{}
	for _, column := range groupColumns {
		heading = append(heading, column.name)
		legend[column.name] = map[string]string{"Description": column.description}
	}
	rows := [][]string{heading}
	for _, run := range runs {
		record, err := c.finishedRecord(ctx, run, warn)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			warn(fmt.Sprintf("%s is not finished: %v", run.Name, err))
			group.Unfinished = append(group.Unfinished, run.Name)
			rows = append(rows, unfinishedRow(run))
			continue
		}
		rows = append(rows, finishedRow(run, record))
	}
	if len(group.Unfinished) == len(runs) {
		return nil, scan.InputError{Err: fmt.Errorf("%s: %w", c.Out, ErrNoneFinished)}
	}

	var table bytes.Buffer
	writer := csv.NewWriter(&table)
	writer.Comma = '\t'
	if err := writer.WriteAll(rows); err != nil {
		return nil, err
	}
	files, err := encodeJSON(map[string]any{stem + ".json": legend})
	if err != nil {
		return nil, err
	}
	files[group.Table] = table.Bytes()
	if err := writeFiles(files); err != nil {
		return nil, err
	}
	return group, nil
}

// rowStart returns a run's names and status. Names keep their sub- or ses-, so
// that no spreadsheet takes one for a number or a formula.
func rowStart(run bids.Run, status string) []string {
	session := notAvailable
	if run.Session != "" {
		session = "ses-" + run.Session
	}
	return []string{"sub-" + run.Participant, session, run.Name, status}
}

func unfinishedRow(run bids.Run) []string {
	return append(rowStart(run, "unfinished"), slices.Repeat([]string{notAvailable}, len(groupColumns))...)
}

func finishedRow(run bids.Run, record Record) []string {
	row := rowStart(run, "finished")
	for _, column := range groupColumns {
		switch value := column.value(record).(type) {
		case float64:
			row = append(row, strconv.FormatFloat(value, 'g', 5, 64))
		default:
			row = append(row, fmt.Sprint(value))
		}
	}
	return row
}
