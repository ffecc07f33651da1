package cohort

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/system/links"
	"github.com/conefit/conefit/internal/version"
)

// ignoredFiles are those that the BIDS validator does not know.
const ignoredFiles = "*_dwimap.*\n*_quality.*\n*_report.html\n"

// description is a dataset_description.json.
type description struct {
	Name, BIDSVersion, DatasetType string
	GeneratedBy                    []generator
}

type generator struct{ Name, Version string }

func (d description) isOurs() bool {
	return slices.ContainsFunc(d.GeneratedBy, func(g generator) bool { return g.Name == "conefit" })
}

// Describe writes the files at the top of the output, unless they are there. It
// refuses a folder that holds some other dataset.
func (c Cohort) Describe() error {
	path := filepath.Join(c.Out, "dataset_description.json")
	var earlier description
	err := readJSON(path, &earlier)
	if err == nil && earlier.isOurs() {
		return nil
	}
	if links.IsBroken(err) {
		return scan.InputError{Err: err}
	}
	if !errors.Is(err, os.ErrNotExist) {
		foreign := fmt.Errorf("%s describes a dataset that conefit did not make: "+
			"choose another output folder, such as derivatives/conefit", path)
		return scan.InputError{Err: errors.Join(err, foreign)}
	}

	// The folder is made here so that tasks which start together do not each
	// take it for their own, to be removed if they fail.
	if err := os.MkdirAll(c.Out, 0o777); err != nil {
		return scan.InputError{Err: err}
	}
	if err := writeFiles(map[string][]byte{filepath.Join(c.Out, ".bidsignore"): []byte(ignoredFiles)}); err != nil {
		return err
	}
	return writeJSONFiles(map[string]any{path: description{
		Name:        c.Plan.Model.Method().Title + " maps",
		BIDSVersion: "1.10.0",
		DatasetType: "derivative",
		GeneratedBy: []generator{{Name: "conefit", Version: version.Release()}},
	}})
}

// sidecar is the JSON file beside a map. Its keys are a contract.
type sidecar struct {
	Description string
	Model       sidecarModel
	SourceFiles []string
	Units       string `json:",omitempty"`
}

type sidecarModel struct {
	Description string
	Parameters  Settings
}

// sidecars returns those of a job's maps, by path.
func sidecars(job scan.Job, recipe Recipe) map[string]any {
	var sources []string
	for _, input := range recipe.Inputs {
		sources = append(sources, input.Path)
	}
	title := job.Model.Method().Title
	files := map[string]any{}
	for _, output := range job.Outputs {
		files[sidecarPath(output)] = sidecar{
			Description: fmt.Sprintf("The %s map of a %s fit by conefit", output.Map.Name, strings.ToLower(title)),
			Model:       sidecarModel{Description: title, Parameters: recipe.Settings},
			SourceFiles: sources,
			Units:       output.Map.Unit,
		}
	}
	return files
}

func sidecarPath(output scan.Output) string {
	return output.Path[:strings.LastIndex(output.Path, ".nii")] + ".json"
}
