package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/iqep"
)

const iqepHelp = `Find the mass, damping and stiffness matrices nearest to an analytical model
that have the measured modes, with mass and stiffness positive semidefinite.

Matrices are read from Matrix Market, .npy or CSV, and written in the same
format as PREFIX_mass, PREFIX_damping and PREFIX_stiffness. The mode shapes are
the columns of --vectors. Conjugates may be given or left out.`

const iqepExamples = `  conefit iqep --mass M.mtx --damping C.mtx --stiffness K.mtx --values L.npy --vectors X.npy -o new
  conefit iqep --mass M.csv --stiffness K.csv --frequencies hz.csv --vectors shapes.csv --relative -o new`

var matrixNames = [3]string{"mass", "damping", "stiffness"}

func (a *app) iqepCommand() *cobra.Command {
	var files modelFiles
	var opts iqep.Options
	var prefix string
	command := &cobra.Command{
		Use:     "iqep --mass F --damping F --stiffness F --values F --vectors F -o PREFIX",
		Short:   "Update mass, damping and stiffness matrices to match measured modes",
		Long:    iqepHelp,
		Example: iqepExamples,
		Args:    cobra.NoArgs,
		RunE: a.Action(func(ctx context.Context, _ []string) error {
			if opts.C1 == 0 || opts.C2 == 0 || opts.Tolerance == 0 || opts.MaxIterations == 0 {
				return exit.BadInput(errors.New("--c1, --c2, --tolerance and --max-iterations must be positive"))
			}
			return a.updateModel(ctx, files, opts, prefix)
		}),
	}
	flags := command.Flags()
	flags.SortFlags = false
	for i, name := range matrixNames {
		flags.Var(flagvalue.Path(&files.matrices[i]), name, "`FILE` of the analytical "+name+" matrix")
	}
	flags.Var(flagvalue.Path(&files.values), "values", "`FILE` of complex eigenvalues, in rad/s")
	flags.Var(flagvalue.Path(&files.frequencies), "frequencies", "instead, a `FILE` of natural frequencies in Hz, with any damping ratios beside them")
	flags.Var(flagvalue.Path(&files.ratios), "damping-ratios", "`FILE` of damping ratios, if they are apart from the frequencies")
	flags.Var(flagvalue.Path(&files.vectors), "vectors", "`FILE` of mode shapes, one to a column")
	flags.VarP(flagvalue.Path(&prefix), "out", "o", "`PREFIX` of the outputs")
	flags.Float64Var(&opts.C1, "c1", 1, "`WEIGHT` of the change in mass")
	flags.Float64Var(&opts.C2, "c2", 1, "`WEIGHT` of the change in damping")
	flags.BoolVar(&opts.Relative, "relative", false, "measure each change against its matrix's norm")
	flags.BoolVar(&opts.Energy, "energy", false, "measure the changes against the model's energies, for noisy shapes")
	for i, name := range matrixNames {
		flags.Var(flagvalue.Path(&files.weights[i]), name+"-weight", "`FILE` of a definite Φ that measures a change in "+name+" as Φ⁻¹ΔΦ⁻¹")
	}
	flags.Float64Var(&opts.Tolerance, "tolerance", 1e-8, "the largest `RESIDUAL` of a mode")
	flags.IntVar(&opts.MaxIterations, "max-iterations", 200, "take at most `N` Newton steps")
	addTableFlags(flags, &files.layout)
	for _, name := range []string{"mass", "stiffness", "vectors", "out"} {
		_ = command.MarkFlagRequired(name) // they exist
	}
	command.MarkFlagsOneRequired("values", "frequencies")
	command.MarkFlagsMutuallyExclusive("values", "frequencies")
	command.MarkFlagsMutuallyExclusive("values", "damping-ratios")
	return command
}

func (a *app) updateModel(ctx context.Context, files modelFiles, opts iqep.Options, prefix string) error {
	start := time.Now()
	model, layouts, err := a.readModel(files.matrices, files.layout)
	if err != nil {
		return err
	}
	if opts.MatrixWeights, _, err = a.readModel(files.weights, files.layout); err != nil {
		return err
	}
	modes, err := a.readModes(files, model.Mass.SymmetricDim())
	if err != nil {
		return err
	}
	if layouts[1] == nil {
		layouts[1] = layouts[2]
	}
	var paths []string
	for i, name := range matrixNames {
		paths = append(paths, prefix+"_"+name+layouts[i].Format.Extension())
	}
	outputs, err := outfile.New(paths, files.all())
	if err != nil {
		return exit.BadInput(err)
	}
	defer outputs.Discard()
	if ratio := mat.Norm(model.Stiffness, 2) / mat.Norm(model.Mass, 2); !opts.Relative && !opts.Energy && opts.C1 == 1 && files.weights == [3]string{} && max(ratio, 1/ratio) > 1e3 {
		a.Warn(fmt.Sprintf("the stiffness has %.0e times the norm of the mass, so the smaller will take nearly all the change: you probably want --relative", ratio))
	}

	bar := a.NewProgress()
	defer bar.Clear()
	bar.Stage("updating")
	opts.Backend, opts.Threads = a.Backend, a.Threads
	opts.Progress = func(_ int, residual float64) {
		bar.Advance(int(100*max(0, min(1, math.Log(residual)/math.Log(opts.Tolerance)))), 100)
	}
	result, err := iqep.Update(ctx, model, modes, opts)
	if err != nil {
		return exit.BadInput(err)
	}
	for i, updated := range [3]*mat.SymDense{result.Mass, result.Damping, result.Stiffness} {
		written := *layouts[i]
		written.Data = updated.RawSymmetric().Data
		if err := writeTable(outputs, paths[i], &written); err != nil {
			return err
		}
	}
	if err := outputs.Commit(); err != nil {
		return err
	}
	bar.Clear()
	if err := a.Report(summariseUpdate(result, modes, paths, time.Since(start))); err != nil || result.Converged {
		return err
	}
	return exit.NotConverged(errors.New("the matrices are written, but they do not have the modes to the tolerance: try --relative, or --energy if the shapes are noisy"))
}

// iqepSummary's JSON keys are a contract.
type iqepSummary struct {
	Converged         bool               `json:"converged"`
	Iterations        int                `json:"iterations"`
	Modes             []modeSummary      `json:"modes"`
	Changes           map[string]float64 `json:"changes"`
	SmallestMass      float64            `json:"smallest_mass_eigenvalue"`
	SmallestStiffness float64            `json:"smallest_stiffness_eigenvalue"`
	Outputs           map[string]string  `json:"outputs"`
	Seconds           float64            `json:"seconds"`
}

type modeSummary struct {
	Real     float64 `json:"real"`
	Imag     float64 `json:"imag"`
	Hertz    float64 `json:"hertz"`
	Residual float64 `json:"residual"`
}

func summariseUpdate(r *iqep.Result, modes []iqep.Mode, paths []string, took time.Duration) *iqepSummary {
	s := &iqepSummary{
		Converged: r.Converged, Iterations: r.Iterations, SmallestMass: r.SmallestMass, SmallestStiffness: r.SmallestStiffness,
		Changes: map[string]float64{}, Outputs: map[string]string{}, Seconds: took.Seconds(),
	}
	for i, change := range [3]float64{r.MassChange, r.DampingChange, r.StiffnessChange} {
		s.Changes[matrixNames[i]], s.Outputs[matrixNames[i]] = change, paths[i]
	}
	for i, m := range modes {
		s.Modes = append(s.Modes, modeSummary{real(m.Value) + 0, imag(m.Value), cmplx.Abs(m.Value) / (2 * math.Pi), r.Residuals[i]})
	}
	return s
}

func (s *iqepSummary) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%4s %25s %11s %9s\n", "mode", "eigenvalue", "Hz", "residual")
	for i, m := range s.Modes {
		fmt.Fprintf(&text, "%4d %25s %11.5g %9.1e\n", i+1, fmt.Sprintf("%.5g%+.5gi", m.Real, m.Imag), m.Hertz, m.Residual)
	}
	for _, name := range matrixNames {
		fmt.Fprintf(&text, "The %s changed by %.3g%%: wrote %s\n", name, 100*s.Changes[name], s.Outputs[name])
	}
	fmt.Fprintf(&text, "Smallest eigenvalues: %.3g of the mass, %.3g of the stiffness\n", s.SmallestMass, s.SmallestStiffness)
	verdict := "Converged"
	if !s.Converged {
		verdict = "Not converged"
	}
	fmt.Fprintf(&text, "%s after %s, in %.2f s\n", verdict, english.Count(s.Iterations, "Newton step"), s.Seconds)
	return text.String()
}
