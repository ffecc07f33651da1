package scan

import (
	"context"

	"github.com/conefit/conefit/dki"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/mri/quality"
)

// Kurtosis is the Model of package dki.
type Kurtosis struct {
	Constraint dki.Constraint
	Estimator  dki.Estimator
}

// kurtosisDisplay holds the kurtosis of nearly all tissue.
var kurtosisDisplay = [2]float64{0, 2}

// KurtosisMaps describes maps of the Kurtosis model.
func KurtosisMaps(kinds ...dki.Map) []Map {
	maps := make([]Map, len(kinds))
	for i, kind := range kinds {
		if shared, ok := kind.DTI(); ok {
			maps[i] = TensorMaps(shared)[0]
			continue
		}
		maps[i] = Map{Name: kind.String(), Components: kind.Components()}
		switch kind {
		case dki.Kurtosis:
			maps[i].Encoding = TensorEncoding
		case dki.KFA:
			maps[i].Display = [2]float64{0, 1}
		default:
			maps[i].Display = kurtosisDisplay
		}
	}
	return maps
}

// Method implements Model.
func (k Kurtosis) Method() Method {
	return Method{
		Model:       KurtosisModel,
		Title:       "Diffusion kurtosis",
		Estimator:   k.Estimator.String(),
		Constrained: k.Constraint != dki.None,
		Constraint:  k.Constraint.String(),
	}
}

// ForTable implements Model.
func (k Kurtosis) ForTable(table *dti.Table) (Model, []error, error) {
	cautions, err := dki.CheckTable(table)
	return k, cautions, err
}

// Extras implements Model.
func (k Kurtosis) Extras(assessed bool) []Map {
	if !assessed {
		return nil
	}
	return append(TensorMaps(quality.Maps...), KurtosisMaps(quality.KurtosisMaps...)...)
}

// Fit implements Model.
func (k Kurtosis) Fit(ctx context.Context, problem Problem, host Host) (*Result, error) {
	host = host.withDefaults()
	kinds, err := parseMaps(problem.Maps, dki.ParseMap)
	if err != nil {
		return nil, err
	}
	fit, err := dki.Fit(ctx, problem.Signal, problem.Table, dki.Options{
		Constraint: k.Constraint,
		Estimator:  k.Estimator,
		Maps:       kinds,
		Backend:    host.Backend,
		Threads:    host.Threads,
		Progress:   host.Progress.Advance,
		Warn:       host.Warn,
	})
	if err != nil {
		return nil, err
	}

	tensors := tensorPart(fit)
	result := &Result{
		Maps:       mapsByName(fit.Maps),
		Counts:     countsOf(tensors, host),
		Assessable: quality.Fit{Signal: problem.Signal, Table: problem.Table, Result: tensors, Kurtosis: fit},
	}
	result.Counts.Singular = new(fit.Singular)
	return result, nil
}

// tensorPart returns what a kurtosis fit has in common with a tensor fit.
func tensorPart(fit *dki.Result) *dti.Result {
	part := &dti.Result{
		Maps:        map[dti.Map][]float32{},
		Fitted:      fit.Fitted,
		NotFitted:   fit.NotFitted,
		Constrained: fit.Constrained,
		Dropped:     fit.Dropped,
		Uncertified: fit.Uncertified,
		Backend:     fit.Backend,
	}
	for kind, values := range fit.Maps {
		if shared, ok := kind.DTI(); ok {
			part.Maps[shared] = values
		}
	}
	return part
}
