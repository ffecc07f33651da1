package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/mri/bids"
	"github.com/conefit/conefit/internal/mri/quality"
	"github.com/conefit/conefit/internal/version"
)

// runRecord marks a run as finished, and holds its figures for the group's
// table. Later releases must be able to read it.
type runRecord struct {
	Recipe      runRecipe `json:"recipe"`
	Version     string    `json:"version"`
	Volumes     int       `json:"volumes"`
	Fitted      int       `json:"fitted"`
	NotFitted   int       `json:"not_fitted"`
	Constrained int       `json:"constrained"`
	Dropped     int       `json:"dropped"`
	Uncertified int       `json:"uncertified"`
	quality.Figures
	Warnings []string `json:"warnings"`
}

// runRecipe is all that decides a run's results. Paths are relative.
type runRecipe struct {
	Settings fitSettings `json:"settings"`
	Inputs   []inputFile `json:"inputs"`
	Outputs  []string    `json:"outputs"`
}

type inputFile struct {
	Path     string `json:"path"`
	Bytes    int64  `json:"bytes"`
	Modified string `json:"modified"`
}

func recordPath(out string, run bids.Run) string {
	return filepath.Join(out, run.Derivative("quality.json", "model-tensor"))
}

func relativeTo(root, path string) string {
	absoluteRoot, rootErr := filepath.Abs(root)
	absolute, pathErr := filepath.Abs(path)
	if relative, err := filepath.Rel(absoluteRoot, absolute); errors.Join(rootErr, pathErr, err) == nil {
		path = relative
	}
	return filepath.ToSlash(path)
}

func sidecarPath(output mapFile) string {
	return output.path[:strings.LastIndex(output.path, ".nii")] + ".json"
}

func (c cohort) recipeFor(run bids.Run, job tensorJob) (runRecipe, error) {
	recipe := runRecipe{Settings: c.fit.settings()}
	for _, path := range slices.DeleteFunc([]string{run.Image, run.Bval, run.Bvec, run.Mask}, func(path string) bool { return path == "" }) {
		info, err := os.Stat(path)
		if err != nil {
			return recipe, err
		}
		recipe.Inputs = append(recipe.Inputs, inputFile{relativeTo(c.dataset.Root, path), info.Size(), info.ModTime().UTC().Format(time.RFC3339Nano)})
	}
	for _, output := range job.outputs {
		recipe.Outputs = append(recipe.Outputs, relativeTo(c.out, output.path), relativeTo(c.out, sidecarPath(output)))
	}
	if job.report != "" {
		recipe.Outputs = append(recipe.Outputs, relativeTo(c.out, job.report))
	}
	return recipe, nil
}

// finishes reports that the record covers the recipe, and its files still exist.
func (r runRecord) finishes(recipe runRecipe, out string) bool {
	missing := func(path string) bool {
		_, err := os.Stat(filepath.Join(out, path))
		return err != nil || !slices.Contains(r.Recipe.Outputs, path)
	}
	return r.Recipe.Settings == recipe.Settings && slices.Equal(r.Recipe.Inputs, recipe.Inputs) && !slices.ContainsFunc(recipe.Outputs, missing)
}

func readRecord(path string) (record runRecord, err error) {
	err = readJSON(path, &record)
	return record, err
}

func readJSON(path string, value any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, value); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func sidecars(job tensorJob, recipe runRecipe) map[string]any {
	var sources []string
	for _, input := range recipe.Inputs {
		sources = append(sources, input.Path)
	}
	files := map[string]any{}
	for _, output := range job.outputs {
		sidecar := map[string]any{
			"Description": "The " + output.kind.String() + " map of a diffusion tensor fit by conefit",
			"Model":       map[string]any{"Description": "Diffusion tensor", "Parameters": recipe.Settings},
			"SourceFiles": sources,
		}
		if slices.Contains([]dti.Map{dti.MD, dti.L1, dti.L2, dti.L3, dti.AD, dti.RD, dti.Tensor}, output.kind) {
			sidecar["Units"] = "mm^2/s"
		}
		files[sidecarPath(output)] = sidecar
	}
	return files
}

// describeDerivatives writes the files at the top of the output, unless they
// are there. It refuses a folder that holds some other dataset.
func describeDerivatives(out string) error {
	type generator struct{ Name, Version string }
	type description struct {
		Name, BIDSVersion, DatasetType string
		GeneratedBy                    []generator
	}
	path := filepath.Join(out, "dataset_description.json")
	var earlier description
	if err := readJSON(path, &earlier); !errors.Is(err, os.ErrNotExist) {
		if err != nil || !slices.ContainsFunc(earlier.GeneratedBy, func(g generator) bool { return g.Name == "conefit" }) {
			return exit.BadInput(errors.Join(err, fmt.Errorf("%s describes a dataset that conefit did not make: choose another output folder, such as derivatives/conefit", path)))
		}
		return nil
	}
	// The folder is made here so that tasks which start together do not each
	// take it for their own, to be removed if they fail.
	if err := os.MkdirAll(out, 0o777); err != nil {
		return exit.BadInput(err)
	}
	ignored := filepath.Join(out, ".bidsignore")
	if err := writeFiles(map[string][]byte{ignored: []byte("*_dwimap.*\n*_quality.*\n*_report.html\n")}); err != nil {
		return err
	}
	return writeJSONFiles(map[string]any{path: description{"Diffusion tensor maps", "1.10.0", "derivative", []generator{{"conefit", version.Release()}}}})
}

func writeJSONFiles(values map[string]any) error {
	files := map[string][]byte{}
	for path, value := range values {
		text, err := json.MarshalIndent(value, "", "  ")
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		files[path] = append(text, '\n')
	}
	return writeFiles(files)
}

func writeFiles(contents map[string][]byte) error {
	files, err := outfile.New(slices.Sorted(maps.Keys(contents)), nil)
	if err != nil {
		return err
	}
	defer files.Discard()
	for path, text := range contents {
		if err := files.Write(path, func(w io.Writer) error { _, err := w.Write(text); return err }); err != nil {
			return err
		}
	}
	return files.Commit()
}
