package scan

import (
	"context"
	"fmt"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/mri/quality"
)

// Model is what is fitted in each voxel. Files, tables, masks and frames are the
// same for every model.
type Model interface {
	// Method describes the model and its settings.
	Method() Method
	// ForTable returns the model as it is fitted to a table, with its automatic
	// choices made, and what the user should know of that table. Or it says why
	// the model cannot be fitted.
	ForTable(table *dti.Table) (model Model, cautions []error, err error)
	// Extras returns the maps that the fit must give even if none is written:
	// those behind the summary and, if it is assessed, the quality figures.
	Extras(assessed bool) []Map
	// Fit fits every voxel of the problem.
	Fit(ctx context.Context, problem Problem, host Host) (*Result, error)
}

// The names of the models, which are part of a cohort's file names.
const (
	TensorModel   = "tensor"
	KurtosisModel = "kurtosis"
)

// Method describes a Model to summaries, reports and sidecars.
type Method struct {
	Model       string // one word, such as TensorModel
	Title       string // "Diffusion tensor"
	Estimator   string
	Constrained bool
	Constraint  string  // its name, if the model has several
	Floor       float64 // the least eigenvalue allowed
}

// String returns the estimator as a summary names it: "unconstrained wls".
func (m Method) String() string {
	switch {
	case !m.Constrained:
		return "unconstrained " + m.Estimator
	case m.Constraint != "":
		return fmt.Sprintf("%s with the %s constraint", m.Estimator, m.Constraint)
	case m.Floor > 0:
		return fmt.Sprintf("%s with a floor of %g", m.Estimator, m.Floor)
	}
	return m.Estimator
}

// Map is a quantity that a Model gives for each voxel.
type Map struct {
	Name       string
	Components int
	Unit       string // as BIDS writes it; empty for a pure number
	// IsTensor marks the six components whose order a Convention decides.
	IsTensor bool
	// Encoding is empty unless the components describe a direction.
	Encoding Encoding
	// Display is the range for a viewer to show. If it is zero, the values decide.
	Display [2]float64
}

// description is what the map's header says of it.
func (m Map) description() string { return "conefit " + m.Name }

// Encoding is how a map's components describe a direction, in the words of BEP016.
type Encoding string

// The encodings.
const (
	TensorEncoding Encoding = "tensor"
	VectorEncoding Encoding = "unit3vector"
	ColourEncoding Encoding = "dec"
)

// Problem is what a Model is asked to fit.
type Problem struct {
	Signal dti.Signal
	Table  *dti.Table
	Maps   []Map
}

// parseMaps returns a fitting package's names for some maps.
func parseMaps[Kind any](maps []Map, parse func(string) (Kind, error)) (kinds []Kind, err error) {
	kinds = make([]Kind, len(maps))
	for i, m := range maps {
		if kinds[i], err = parse(m.Name); err != nil {
			return nil, err
		}
	}
	return kinds, nil
}

// mapsByName returns a fitting package's maps as a Result holds them.
func mapsByName[Kind interface {
	comparable
	fmt.Stringer
}](maps map[Kind][]float32) map[string][]float32 {
	named := map[string][]float32{}
	for kind, values := range maps {
		named[kind.String()] = values
	}
	return named
}

// Result is a finished fit.
type Result struct {
	// Maps holds each map by name: its first component for all voxels, then its
	// second, and so on.
	Maps     map[string][]float32
	Counts   Counts
	Outliers *Outliers // nil unless the estimator rejects samples
	Singular int       // voxels whose tensor has a zero eigenvalue
	Warnings []error
	// Assessable is what the quality figures and the report are drawn from. The
	// model leaves its place in space unset.
	Assessable quality.Fit
}
