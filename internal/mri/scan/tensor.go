package scan

import (
	"context"
	"slices"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/mri/quality"
)

// Tensor is the Model of package dti.
type Tensor struct {
	Estimator     dti.Estimator
	Unconstrained bool
	Floor         float64
}

var diffusivities = []dti.Map{dti.MD, dti.L1, dti.L2, dti.L3, dti.AD, dti.RD, dti.Tensor}

// TensorMaps describes maps of the Tensor model.
func TensorMaps(kinds ...dti.Map) []Map {
	maps := make([]Map, len(kinds))
	for i, kind := range kinds {
		maps[i] = Map{Name: kind.String(), Components: kind.Components(), IsTensor: kind == dti.Tensor}
		if slices.Contains(diffusivities, kind) {
			maps[i].Unit = "mm^2/s"
		}
		switch kind {
		case dti.FA, dti.CL, dti.CP, dti.CS:
			maps[i].Display = [2]float64{0, 1}
		case dti.MO:
			maps[i].Display = [2]float64{-1, 1}
		case dti.V1, dti.V2, dti.V3:
			maps[i].Display, maps[i].Encoding = [2]float64{-1, 1}, VectorEncoding
		case dti.ColourFA:
			maps[i].Display, maps[i].Encoding = [2]float64{0, 1}, ColourEncoding
		case dti.Tensor:
			maps[i].Encoding = TensorEncoding
		default:
		}
	}
	return maps
}

// Method implements Model.
func (t Tensor) Method() Method {
	return Method{
		Model:       TensorModel,
		Title:       "Diffusion tensor",
		Estimator:   t.Estimator.String(),
		Constrained: !t.Unconstrained,
		Floor:       t.Floor,
	}
}

// ForTable implements Model.
func (t Tensor) ForTable(table *dti.Table) (Model, []error, error) {
	t.Estimator = t.Estimator.For(table)
	// A fit of no voxels checks the settings, before any sample is read.
	opts := t.options()
	opts.Backend = batch.Go
	_, err := dti.Fit(context.Background(), dti.Signal{Samples: []float32{}}, table, opts)
	return t, table.Cautions(), err
}

func (t Tensor) options() dti.Options {
	return dti.Options{Estimator: t.Estimator, Unconstrained: t.Unconstrained, Floor: t.Floor}
}

// Extras implements Model.
func (t Tensor) Extras(assessed bool) []Map {
	var kinds []dti.Map
	if assessed {
		kinds = append(kinds, quality.Maps...)
	}
	if t.Estimator == dti.Robust {
		kinds = append(kinds, dti.Outliers) // the summary counts them
	}
	return TensorMaps(kinds...)
}

// Fit implements Model.
func (t Tensor) Fit(ctx context.Context, problem Problem, host Host) (*Result, error) {
	host = host.withDefaults()
	kinds, err := parseMaps(problem.Maps, dti.ParseMap)
	if err != nil {
		return nil, err
	}
	opts := t.options()
	opts.Maps = kinds
	opts.Backend, opts.Threads = host.Backend, host.Threads
	opts.Progress, opts.Warn = host.Progress.Advance, host.Warn
	fit, err := dti.Fit(ctx, problem.Signal, problem.Table, opts)
	if err != nil {
		return nil, err
	}

	result := &Result{
		Maps:       mapsByName(fit.Maps),
		Counts:     countsOf(fit, host),
		Assessable: quality.Fit{Signal: problem.Signal, Table: problem.Table, Result: fit},
	}
	if t.Estimator == dti.Robust {
		result.Outliers = countOutliers(fit.Maps[dti.Outliers])
	}
	if t.Floor == 0 {
		result.Singular = fit.Constrained
	}
	result.Warnings = append(result.Warnings, CollapseWarnings(t.Estimator, fit)...)
	return result, nil
}

func countsOf(fit *dti.Result, host Host) Counts {
	return Counts{
		Backend:     fit.Backend.String(),
		Threads:     host.Threads,
		Voxels:      fit.Fitted + fit.NotFitted,
		Fitted:      fit.Fitted,
		NotFitted:   fit.NotFitted,
		Constrained: fit.Constrained,
		Dropped:     fit.Dropped,
		Uncertified: fit.Uncertified,
		Linear:      fit.Linear,
	}
}

func countOutliers(rejections []float32) *Outliers {
	var count Outliers
	for _, rejected := range rejections {
		if rejected > 0 {
			count.Samples += int(rejected)
			count.Voxels++
		}
	}
	return &count
}
