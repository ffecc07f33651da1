package scan

import (
	"context"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/mri/fslkurtosis"
)

// FSLKurtosis is the Model of package fslkurtosis, whose Options describe its
// fields. Its fits cannot be assessed.
type FSLKurtosis struct{ Weighted, Directional, Unconstrained bool }

// FSLKurtosisMaps describes that package's maps of kurtosis.
func FSLKurtosisMaps(names ...string) (maps []Map) {
	for _, name := range names {
		maps = append(maps, Map{Name: name, Components: 1, Display: kurtosisDisplay})
	}
	return maps
}

// Method implements Model.
func (k FSLKurtosis) Method() Method {
	method := Method{Model: "kurt", Estimator: dti.DtifitOLS.String(), Constrained: !k.Unconstrained}
	if k.Weighted {
		method.Estimator = dti.DtifitWLS.String()
	}
	if k.Directional {
		method.Model = "kurtdir"
	}
	return method
}

// ForTable implements Model.
func (k FSLKurtosis) ForTable(table *dti.Table) (Model, []error, error) {
	cautions, err := fslkurtosis.CheckTable(table)
	return k, cautions, err
}

// Extras implements Model.
func (FSLKurtosis) Extras(bool) []Map { return nil }

// Fit implements Model.
func (k FSLKurtosis) Fit(ctx context.Context, problem Problem, host Host) (*Result, error) {
	host = host.withDefaults()
	opts := fslkurtosis.Options{
		Weighted:      k.Weighted,
		Directional:   k.Directional,
		Unconstrained: k.Unconstrained,
		Batch: batch.Options{
			Backend:  host.Backend,
			Threads:  host.Threads,
			Progress: host.Progress.Advance,
			Warn:     host.Warn,
		},
	}
	for _, m := range problem.Maps {
		opts.Maps = append(opts.Maps, m.Name)
	}
	fit, err := fslkurtosis.Fit(ctx, problem.Signal, problem.Table, opts)
	if err != nil {
		return nil, err
	}
	return &Result{Maps: fit.Maps, Counts: countsOf(&fit.Counts, host)}, nil
}
