// Package dticmd is "conefit dti", which fits tensors to one scan.
package dticmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/conefit/conefit/internal/cli/console"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/cli/scancli"
	"github.com/conefit/conefit/internal/mri/gradfile"
	"github.com/conefit/conefit/internal/mri/scan"
)

const help = `Fit a positive semidefinite diffusion tensor in each voxel of a 4-D NIfTI or
MRtrix3 (.mif) image, and write its maps as PREFIX_FA.nii.gz and so on.

Default maps:  FA MD MO S0 L1 L2 L3 V1 V2 V3 tensor, and outliers if robust
On request:    AD RD sse colourFA status, and Westin's shapes CL CP CS

Fits:
  auto     wls for one shell, and iwls for several
  ols      least squares on the log signal
  wls      the same, weighted by the predicted signal, as in DIPY
  iwls     the same, reweighted twice, as in MRtrix3
  nlls     least squares on the signal itself
  robust   nlls without each voxel's outliers, such as dropped slices

Formats, which set the frame of the tensor, the vectors and colourFA:
  fsl      xx xy xz yy yz zz, in the frame of FSL's bvecs
  mrtrix   xx yy zz xy xz yz, along the scanner's axes
  nifti    xx xy yy xz yz zz in 5-D, along the voxel axes, for ANTs and ITK`

const examples = `  conefit dti dwi.nii.gz -o out/sub01
  conefit dti data.nii.gz --bvals bvals --bvecs bvecs --mask mask.nii.gz -o dti
  conefit dti dwi.nii.gz --bmax 1000 --fit iwls --maps FA,MD,status -o out/
  conefit dti dwi.mif --fit robust --tensor-format mrtrix -o out/`

type options struct {
	source scan.Source
	prefix string
	fit    scancli.Flags
}

// New returns the command.
func New(c *console.Console) *cobra.Command {
	var o options
	command := &cobra.Command{
		Use:     "dti DWI -o PREFIX",
		Short:   "Fit tensors to a diffusion scan and write their maps",
		Long:    help,
		Example: examples,
		Args:    func(_ *cobra.Command, args []string) error { return o.readArguments(args) },
		RunE: c.Action(func(ctx context.Context, _ []string) error {
			return scancli.Fit(ctx, c, o.job(), scancli.Advice{})
		}),
	}

	flags := command.Flags()
	flags.SortFlags = false
	flags.VarP(flagvalue.Path(&o.prefix), "out", "o",
		"`PREFIX` of the outputs; after a folder/ the image's name is added")
	flags.Var(flagvalue.Path(&o.source.Bvals), "bvals", "`FILE` of b-values (default found beside the image)")
	flags.Var(flagvalue.Path(&o.source.Bvecs), "bvecs", "`FILE` of gradient vectors (default found beside the image)")
	flags.Var(flagvalue.Path(&o.source.Grad), "grad",
		"`FILE` of MRtrix3's rows x y z b (default that inside a .mif, or DWI.b)")
	flags.Var(flagvalue.Path(&o.source.Mask), "mask", "fit only where this `IMAGE` is not zero")
	o.fit.Declare(flags)
	return command
}

func (o *options) readArguments(args []string) error {
	switch {
	case len(args) == 0 || args[0] == "":
		return errors.New("name the diffusion image, as in: conefit dti dwi.nii.gz -o out/sub01")
	case len(args) > 1:
		return fmt.Errorf("dti takes one image, but %q follows %q: "+
			"other files need their flag, and --maps needs commas", args[1], args[0])
	case o.prefix == "":
		return errors.New("say where the maps go with -o PREFIX, as in -o out/sub01")
	case o.source.Grad != "" && (o.source.Bvals != "" || o.source.Bvecs != ""):
		return errors.New("give the table either with --grad or with --bvals and --bvecs")
	case o.source.Mask != "" && o.fit.Plan().AutoMask:
		return errors.New("give either --mask or --auto-mask")
	}
	o.source.Image = args[0]
	return o.fit.Check()
}

func (o *options) job() scan.Job {
	plan := o.fit.Plan()
	prefix := resolvePrefix(o.prefix, o.source.Image)
	job := scan.Job{
		Source:  o.source,
		Reading: plan.Reading,
		Model:   plan.Model,
		Outputs: scan.NameOutputs(prefix, plan.MapsFor(o.source.Mask), plan.Extension),
	}
	job.Source.AutoMask = plan.AutoMask
	if plan.Report {
		job.Report = prefix + "_report.html"
	}
	return job
}

// resolvePrefix completes a prefix that names only a folder, and trims one that
// names an image.
func resolvePrefix(prefix, image string) string {
	_, name := filepath.Split(prefix)
	switch name {
	case ".", "..":
		prefix += string(os.PathSeparator)
		fallthrough
	case "":
		return prefix + filepath.Base(gradfile.Stem(image))
	}
	return gradfile.Stem(prefix)
}
