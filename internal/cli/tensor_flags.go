package cli

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/flagvalue"
)

// fitFlags are those that the dti and bids commands share.
type fitFlags struct {
	settingsOnly         tensorJob // has no files
	maps                 []dti.Map
	namedDefault         bool // --maps holds "default"
	uncompressed, report bool
}

// fitSettings is all in the flags that changes a map's values. Its JSON keys are
// a contract.
type fitSettings struct {
	Fit          string  `json:"fit"`
	PSD          bool    `json:"psd"`
	BMax         float64 `json:"bmax"`
	ZeroVector   string  `json:"zero_vector"`
	TensorFormat string  `json:"tensor_format"`
}

func (f *fitFlags) declare(flags *pflag.FlagSet) {
	job := &f.settingsOnly
	addMaps := func(list string) ([]dti.Map, error) {
		f.namedDefault = f.namedDefault || strings.Contains(strings.ToLower(list), "default")
		return appendMaps(f.maps, list)
	}
	flags.Var(flagvalue.Parsed(&job.estimator, "wls", dti.ParseEstimator), "fit", "estimator's `NAME`: ols, wls, iwls, nlls or robust")
	flags.BoolVar(&job.unconstrained, "no-psd", false, "keep tensors with negative eigenvalues")
	flags.Var(flagvalue.Parsed(&f.maps, "", addMaps), "maps", "`LIST` of maps, such as FA,MD,V1 or default,status or all")
	flags.Var(flagvalue.Parsed(&job.format, "fsl", parseConvention), "tensor-format", "`NAME` of the tensor's order and frame: fsl, mrtrix or nifti")
	flags.BoolVar(&f.uncompressed, "uncompressed", false, "write .nii instead of .nii.gz")
	flags.BoolVar(&f.report, "report", false, "also write an HTML page that shows the fit")
	flags.Var(flagvalue.Parsed(&job.table.BMax, "", parseBMax), "bmax", "leave out the shells above b-value `B`")
	flags.Var(flagvalue.Parsed(&job.table.ZeroVector, "refuse", parseZeroVector), "zero-vector",
		"`READING` of a large b-value with a zero vector: refuse, b0 or trace")
}

// job returns a job without inputs, whose maps go where pathOf says.
func (f *fitFlags) job(pathOf func(name, extension string) string) tensorJob {
	job, maps, extension := f.settingsOnly, f.maps, ".nii.gz"
	if maps == nil {
		maps = dti.DefaultMaps()
	}
	if job.estimator == dti.Robust && (f.maps == nil || f.namedDefault) && !slices.Contains(maps, dti.Outliers) {
		maps = append(slices.Clip(maps), dti.Outliers)
	}
	if f.uncompressed {
		extension = ".nii"
	}
	for _, m := range maps {
		job.outputs = append(job.outputs, mapFile{kind: m, path: pathOf(m.String(), extension)})
	}
	return job
}

func (f *fitFlags) settings() fitSettings {
	job := f.settingsOnly
	zeroVector := [...]string{dti.ZeroVectorRefuse: "refuse", dti.ZeroVectorB0: "b0", dti.ZeroVectorTrace: "trace"}
	return fitSettings{
		Fit: job.estimator.String(), PSD: !job.unconstrained, BMax: job.table.BMax, ZeroVector: zeroVector[job.table.ZeroVector],
		TensorFormat: job.format.String(),
	}
}
