package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/mri/gradfile"
)

const dtiHelp = `Fit a positive semidefinite diffusion tensor in each voxel of a 4-D NIfTI or
MRtrix3 (.mif) image, and write its maps as PREFIX_FA.nii.gz and so on.

Default maps:  FA MD MO S0 L1 L2 L3 V1 V2 V3 tensor, and outliers if robust
On request:    AD RD sse colourFA status, and Westin's shapes CL CP CS

Fits:
  ols      least squares on the log signal
  wls      the same, weighted by the predicted signal, as in DIPY
  iwls     the same, reweighted twice, as in MRtrix3
  nlls     least squares on the signal itself
  robust   nlls without each voxel's outliers, such as dropped slices

Formats, which set the frame of the tensor, the vectors and colourFA:
  fsl      xx xy xz yy yz zz, in the frame of FSL's bvecs
  mrtrix   xx yy zz xy xz yz, along the scanner's axes
  nifti    xx xy yy xz yz zz in 5-D, along the voxel axes, for ANTs and ITK`

const dtiExamples = `  conefit dti dwi.nii.gz -o out/sub01
  conefit dti data.nii.gz --bvals bvals --bvecs bvecs --mask mask.nii.gz -o dti
  conefit dti dwi.nii.gz --bmax 1000 --fit iwls --maps FA,MD,status -o out/
  conefit dti dwi.mif --fit robust --tensor-format mrtrix -o out/`

func (a *app) dtiCommand() *cobra.Command {
	var fit fitFlags
	var prefix, bvals, bvecs, grad, mask string
	command := &cobra.Command{
		Use:     "dti DWI -o PREFIX",
		Short:   "Fit tensors to a diffusion scan and write their maps",
		Long:    dtiHelp,
		Example: dtiExamples,
		Args: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) == 0 || args[0] == "":
				return errors.New("name the diffusion image, as in: conefit dti dwi.nii.gz -o out/sub01")
			case len(args) > 1:
				return fmt.Errorf("dti takes one image, but %q follows %q: other files need their flag, and --maps needs commas", args[1], args[0])
			case prefix == "":
				return errors.New("say where the maps go with -o PREFIX, as in -o out/sub01")
			case grad != "" && bvals+bvecs != "":
				return errors.New("give the table either with --grad or with --bvals and --bvecs")
			}
			return nil
		},
		RunE: a.Action(func(ctx context.Context, args []string) error {
			stem := resolvePrefix(prefix, args[0])
			job := fit.job(func(name, extension string) string { return stem + "_" + name + extension })
			job.image, job.bvals, job.bvecs, job.grad, job.mask = args[0], bvals, bvecs, grad, mask
			if fit.report {
				job.report = stem + "_report.html"
			}
			return a.fitAndSummarise(ctx, job)
		}),
	}

	flags := command.Flags()
	flags.SortFlags = false
	flags.VarP(flagvalue.Path(&prefix), "out", "o", "`PREFIX` of the outputs; after a folder/ the image's name is added")
	flags.Var(flagvalue.Path(&bvals), "bvals", "`FILE` of b-values (default found beside the image)")
	flags.Var(flagvalue.Path(&bvecs), "bvecs", "`FILE` of gradient vectors (default found beside the image)")
	flags.Var(flagvalue.Path(&grad), "grad", "`FILE` of MRtrix3's rows x y z b (default the table inside a .mif)")
	flags.Var(flagvalue.Path(&mask), "mask", "fit only where this `IMAGE` is not zero")
	fit.declare(flags)
	return command
}

// resolvePrefix completes a prefix that names only a folder, and trims one that
// names an image.
func resolvePrefix(prefix, image string) string {
	switch _, name := filepath.Split(prefix); name {
	case ".", "..":
		prefix += string(os.PathSeparator)
		fallthrough
	case "":
		return prefix + filepath.Base(gradfile.Stem(image))
	}
	return gradfile.Stem(prefix)
}

// appendMaps adds those of a comma-separated list that are not yet there.
func appendMaps(maps []dti.Map, list string) ([]dti.Map, error) {
	names := strings.Fields(strings.ReplaceAll(list, ",", " "))
	if len(names) == 0 {
		return nil, errors.New("name at least one map")
	}
	for _, name := range names {
		switch strings.ToLower(name) {
		case "all":
			maps = append(maps, dti.AllMaps()...)
		case "default":
			maps = append(maps, dti.DefaultMaps()...)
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

func parseBMax(s string) (float64, error) {
	b, err := strconv.ParseFloat(s, 64)
	if err != nil || !(b > 0) || math.IsInf(b, 0) {
		return 0, errors.New("give a positive b-value, such as 1000")
	}
	return b, nil
}

func parseZeroVector(s string) (dti.ZeroVector, error) {
	switch strings.ToLower(s) {
	case "refuse":
		return dti.ZeroVectorRefuse, nil
	case "b0":
		return dti.ZeroVectorB0, nil
	case "trace":
		return dti.ZeroVectorTrace, nil
	}
	return 0, errors.New("choose from refuse, b0, trace")
}
