package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/version"
)

const dtifitHelp = `Fit tensors with the command line, estimators and file names of FSL's dtifit,
but keep them positive semidefinite. A copy of conefit, or a link to it, that is
named dtifit runs this command.

Images may be named without their extension. FSLOUTPUTTYPE picks the format of
the maps: FA MD MO S0 L1 L2 L3 V1 V2 V3.`

// withImpliedCommand returns the arguments of a process, led by "dtifit" if the
// program goes by that name.
func withImpliedCommand(argv []string) []string {
	if len(argv) == 0 {
		return []string{}
	}
	if strings.TrimSuffix(strings.ToLower(filepath.Base(argv[0])), ".exe") == "dtifit" {
		return append([]string{"dtifit"}, argv[1:]...)
	}
	return argv[1:]
}

type dtifitFlags struct {
	job                           tensorJob
	options                       dtifitOptions
	prefix                        string
	wls, sse, saveTensor, verbose bool
}

func (a *app) dtifitCommand() *cobra.Command {
	var f dtifitFlags
	command := &cobra.Command{
		Use:     "dtifit -k DWI -m MASK -r BVECS -b BVALS -o PREFIX",
		Short:   "Stand in for FSL's dtifit",
		Long:    dtifitHelp,
		Example: "  conefit dtifit -k data -m nodif_brain_mask -r bvecs -b bvals -o dti --save_tensor",
		Args:    func(command *cobra.Command, args []string) error { return checkDtifitLine(command.Flags(), args) },
		RunE: a.Action(func(ctx context.Context, _ []string) error {
			job, err := f.tensorJob()
			if err != nil {
				return exit.BadInput(err)
			}
			if f.verbose {
				a.describeDtifitJob(job)
			}
			return a.fitAndSummarise(ctx, job)
		}),
	}
	f.declare(command.Flags())
	return command
}

func (f *dtifitFlags) declare(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.VarP(once(flagvalue.Path(&f.job.image)), "data", "k", "the diffusion `IMAGE`")
	flags.VarP(once(flagvalue.Path(&f.job.mask)), "mask", "m", "fit only where this `IMAGE` is positive")
	flags.VarP(once(flagvalue.Path(&f.job.bvecs)), "bvecs", "r", "`FILE` of gradient vectors")
	flags.VarP(once(flagvalue.Path(&f.job.bvals)), "bvals", "b", "`FILE` of b-values")
	flags.VarP(once(flagvalue.Path(&f.prefix)), "out", "o", "`PREFIX` of the outputs")
	flags.BoolVarP(&f.wls, "wls", "w", false, "weight by the square of the measured signal")
	flags.BoolVar(&f.sse, "sse", false, "also write the sum of squared log residuals")
	flags.BoolVar(&f.saveTensor, "save_tensor", false, "also write the tensor: xx xy xz yy yz zz")
	flags.Var(once(flagvalue.Path(&f.options.deviations)), "gradnonlin", "`IMAGE` of the gradient coils' nine deviations")
	flags.BoolVar(&f.job.unconstrained, "no-psd", false, "keep tensors with negative eigenvalues, as FSL does")
	flags.BoolVar(&f.options.crop, "littlebit", false, "crop the maps to the range, and end their names in littlebit")
	for axis, name := range []string{"x", "y", "z"} {
		flags.VarP(once(flagvalue.Parsed(&f.options.first[axis], "", parseIndex)), name+"min", name, "first "+name+" `INDEX` to fit, from 0")
		flags.VarP(once(flagvalue.Parsed(&f.options.end[axis], "", parseIndex)), name+"max", strings.ToUpper(name), "first "+name+" `INDEX` to leave out")
	}
	flags.BoolVarP(&f.verbose, "verbose", "V", false, "say which files and settings are used")
	for name := range unsupportedDtifitFlags {
		flags.String(name, "", "")
		flags.Lookup(name).NoOptDefVal, flags.Lookup(name).Hidden = "given", true
	}
}

// unsupportedDtifitFlags says what each of them does in FSL.
var unsupportedDtifitFlags = map[string]string{
	"kurt":      "fit kurtosis",
	"kurtdir":   "fit kurtosis",
	"cni":       "fit confounds",
	"savebvals": "write corrected b-values",
}

func checkDtifitLine(flags *pflag.FlagSet, args []string) error {
	var refused []error
	flags.Visit(func(flag *pflag.Flag) {
		if what, ok := unsupportedDtifitFlags[flag.Name]; ok {
			refused = append(refused, fmt.Errorf("--%s is not supported, since conefit does not %s: leave it out, or use FSL's dtifit", flag.Name, what))
		}
	})
	if refused != nil {
		return errors.Join(refused...)
	}
	if len(args) > 0 {
		return fmt.Errorf("%q belongs to no flag: write -k data or --data=data", args[0])
	}
	var missing []string
	for _, name := range []string{"data", "mask", "bvecs", "bvals", "out"} {
		if !flags.Changed(name) {
			missing = append(missing, "-"+flags.Lookup(name).Shorthand+"/--"+name)
		}
	}
	if missing != nil {
		return fmt.Errorf("dtifit needs %s", strings.Join(missing, ", "))
	}
	return nil
}

// singleFlag refuses a second value, which would silently replace the first.
type singleFlag struct {
	pflag.Value
	given bool
}

func once(value pflag.Value) *singleFlag { return &singleFlag{Value: value} }

func (f *singleFlag) Set(text string) error {
	if f.given {
		return errors.New("the flag is given twice")
	}
	f.given = true
	return f.Value.Set(text)
}

func parseIndex(text string) (*int, error) {
	index, err := strconv.Atoi(text)
	if err != nil || index < 0 {
		return nil, errors.New("give a voxel index, counting from 0")
	}
	return &index, nil
}

func (f *dtifitFlags) tensorJob() (job tensorJob, err error) {
	job, options := f.job, f.options
	job.dtifit, job.table.ZeroVector, job.estimator = &options, dti.ZeroVectorB0, dti.DtifitOLS
	if f.wls {
		job.estimator = dti.DtifitWLS
	}
	for _, name := range []*string{&job.image, &job.mask, &options.deviations} {
		if *name, err = findFSLImage(*name); err != nil {
			return job, err
		}
	}
	var ending string
	if ending, options.version, err = parseFSLOutputType(os.Getenv("FSLOUTPUTTYPE")); err != nil {
		return job, err
	}
	if options.crop {
		ending = "littlebit" + ending
	}
	maps := slices.DeleteFunc(dti.DefaultMaps(), func(m dti.Map) bool { return m == dti.Tensor && !f.saveTensor })
	if f.sse {
		maps = append(maps, dti.SSE)
	}
	for _, m := range maps {
		job.outputs = append(job.outputs, mapFile{m, f.prefix + "_" + m.String() + ending})
	}
	return job, nil
}

func (a *app) describeDtifitJob(job tensorJob) {
	for _, line := range [][2]string{
		{"data file", job.image}, {"mask file", job.mask}, {"bvecs", job.bvecs}, {"bvals", job.bvals},
		{"gradnonlin", job.dtifit.deviations}, {"estimator", job.estimator.String()}, {"conefit", version.Release()},
	} {
		if line[1] != "" {
			fmt.Fprintf(a.Stderr, "%-10s %s\n", line[0], line[1])
		}
	}
}
