package scancli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/choice"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/mri/scan"
)

// Flags are those that the dti and bids commands share.
type Flags struct {
	// These choose the tensor's fit and maps.
	model        scan.Tensor
	maps         []dti.Map
	namedDefault bool // --maps holds "default"

	// These suit any model.
	reading              scan.Reading
	uncompressed, report bool
	autoMask             bool
}

// Declare adds the flags to a command's.
func (f *Flags) Declare(flags *pflag.FlagSet) {
	f.declareTensor(flags)
	f.declareScan(flags)
}

func (f *Flags) declareTensor(flags *pflag.FlagSet) {
	f.model.Estimator = dti.Auto
	flags.Var(flagvalue.Parsed(&f.model.Estimator, "auto", dti.ParseEstimator), "fit",
		"estimator's `NAME`: ols, wls, iwls, nlls, robust, or auto: iwls for several shells, else wls")
	flags.BoolVar(&f.model.Unconstrained, "no-psd", false, "keep tensors with negative eigenvalues")
	flags.Var(flagvalue.Parsed(&f.model.Floor, "", parseFloor), "floor",
		"least eigenvalue `D` in the maps' unit, such as 1e-4 for ANTs")
	flags.Var(flagvalue.Parsed(&f.maps, "", f.withMaps), "maps",
		"`LIST` of maps, such as FA,MD,V1 or default,status or all")
}

func (f *Flags) declareScan(flags *pflag.FlagSet) {
	flags.BoolVar(&f.autoMask, "auto-mask", false, "without a mask, find the brain, and write its mask as a map")
	flags.Var(choiceFlag(&f.reading.Convention, scan.Conventions), "tensor-format",
		"`NAME` of the tensor's order and frame: fsl, mrtrix or nifti")
	flags.BoolVar(&f.uncompressed, "uncompressed", false, "write .nii instead of .nii.gz")
	flags.BoolVar(&f.report, "report", false, "also write an HTML page that shows the fit")
	flags.Var(flagvalue.Parsed(&f.reading.Table.BMax, "", parseBMax), "bmax", "leave out the shells above b-value `B`")
	flags.Var(choiceFlag(&f.reading.Table.ZeroVector, scan.ZeroVectors), "zero-vector",
		"`READING` of a large b-value with a zero vector: refuse, b0 or trace")
	flags.Var(choiceFlag(&f.reading.Table.BValueScaling, scan.BValueScalings), "bvalue-scaling",
		"`WHETHER` a vector's squared length scales its b-value: yes, no or auto")
}

// Check refuses flags that contradict each other.
func (f *Flags) Check() error {
	if f.model.Unconstrained && f.model.Floor > 0 {
		return errors.New("--floor bounds the eigenvalues and --no-psd frees them: give only one")
	}
	return nil
}

// Plan returns the fit that the flags ask for.
func (f *Flags) Plan() scan.Plan {
	maps := f.maps
	if maps == nil {
		maps = dti.DefaultMaps()
	}
	// The defaults of a robust fit include its outliers.
	wantsDefaults := f.maps == nil || f.namedDefault
	if f.model.Estimator == dti.Robust && wantsDefaults && !slices.Contains(maps, dti.Outliers) {
		maps = append(slices.Clip(maps), dti.Outliers)
	}
	extension := ".nii.gz"
	if f.uncompressed {
		extension = ".nii"
	}
	return scan.Plan{
		Reading:   f.reading,
		Model:     f.model,
		Maps:      scan.TensorMaps(maps...),
		Extension: extension,
		Report:    f.report,
		AutoMask:  f.autoMask,
	}
}

// withMaps returns the maps so far and those of a comma-separated list, each once.
func (f *Flags) withMaps(list string) ([]dti.Map, error) {
	names := strings.Fields(strings.ReplaceAll(list, ",", " "))
	if len(names) == 0 {
		return nil, errors.New("name at least one map")
	}
	maps := f.maps
	for _, name := range names {
		switch strings.ToLower(name) {
		case "all":
			maps = append(maps, dti.AllMaps()...)
		case "default":
			maps = append(maps, dti.DefaultMaps()...)
			f.namedDefault = true
		default:
			m, err := dti.ParseMap(name)
			if err != nil {
				return nil, fmt.Errorf("%w; or default, or all", err)
			}
			maps = append(maps, m)
		}
	}
	slices.Sort(maps)
	return slices.Compact(maps), nil
}

func parseBMax(text string) (float64, error) {
	b, err := strconv.ParseFloat(text, 64)
	if err != nil || !(b > 0) || math.IsInf(b, 0) {
		return 0, errors.New("give a positive b-value, such as 1000")
	}
	return b, nil
}

func parseFloor(text string) (float64, error) {
	floor, err := strconv.ParseFloat(text, 64)
	if err != nil || !(floor >= 0) || math.IsInf(floor, 0) {
		return 0, errors.New("give a diffusivity that is not negative, such as 1e-4")
	}
	return floor, nil
}

// choiceFlag only lists the names in its error, since pflag quotes the bad one.
func choiceFlag[T ~int](target *T, set choice.Set[T]) pflag.Value {
	return flagvalue.Parsed(target, set.Name(*target), func(name string) (T, error) {
		value, err := set.Parse(name)
		if err != nil {
			return value, errors.New("choose from " + set.List())
		}
		return value, nil
	})
}
