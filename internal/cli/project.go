package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/cli/flagvalue"
)

const projectHelp = `Solve a batch of weighted projections on the positive semidefinite cone, of
order 1 to 16, and certify each answer:

  --operator, --targets      minimise ½⟨X, MX⟩ − ⟨C, X⟩  over X ⪰ 0
  --design, --observations   minimise ‖B·svec(X) − c‖    over X ⪰ 0

A matrix of order m is a row of k = m(m+1)/2 numbers, its svec: the upper
triangle column by column (xx, xy, yy, xz, yz, zz), off-diagonal entries times √2.

  M  (k, k) shared, or (n, k, k)      C  (n, k)
  B  (N, k) shared, or (n, N, k)      c  (n, N)      X  (n, k)

Files are .npy, CSV or TSV, and may be larger than memory. In text, the matrices
of a batch are stacked, or flattened to a row each.`

const projectExamples = `  conefit project --operator M.npy --targets C.npy -o X.npy
  conefit project --design B.csv --observations c.csv --floor 1e-6 -o X.csv --status status.csv`

func (a *app) projectCommand() *cobra.Command {
	var (
		job                  projectJob
		design, observations string
	)
	command := &cobra.Command{
		Use:     "project --operator M --targets C -o X",
		Short:   "Project a batch of small matrices on the positive semidefinite cone",
		Long:    projectHelp,
		Example: projectExamples,
		Args: func(_ *cobra.Command, args []string) error {
			job.leastSquares = design != "" || observations != ""
			mixed := job.leastSquares && (job.operators != "" || job.targets != "")
			if job.leastSquares {
				job.operators, job.targets = design, observations
			}
			switch {
			case len(args) > 0:
				return fmt.Errorf("%q needs a flag, as in: conefit project --operator M.npy --targets C.npy -o X.npy", args[0])
			case mixed || job.operators == "" || job.targets == "":
				return errors.New("give either --operator and --targets, or --design and --observations")
			case job.answers == "":
				return errors.New("say where the answers go with -o FILE, as in -o X.npy")
			}
			return nil
		},
		RunE: a.Action(func(ctx context.Context, _ []string) error {
			job.solver.Backend, job.solver.Threads, job.solver.Warn = a.Backend, a.Threads, a.Warn
			summary, err := a.project(ctx, job)
			if err != nil {
				return err
			}
			if err := a.Report(summary); err != nil {
				return err
			}
			return summary.checkCertified()
		}),
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.Var(flagvalue.Path(&job.operators), "operator", "`FILE` of the operator M, or of one for each problem")
	flags.Var(flagvalue.Path(&job.targets), "targets", "`FILE` of the targets C, one in each row")
	flags.Var(flagvalue.Path(&design), "design", "`FILE` of the least-squares matrix B, or of one for each problem")
	flags.Var(flagvalue.Path(&observations), "observations", "`FILE` of the vectors c, one in each row")
	flags.VarP(flagvalue.Path(&job.answers), "out", "o", "`FILE` for the answers X: .npy, .csv or .tsv")
	flags.Var(flagvalue.Path(&job.statuses), "status", "`FILE` for each answer's status")
	flags.Var(flagvalue.Path(&job.residuals), "residuals", "`FILE` for the bound on each answer's relative error")
	flags.Var(flagvalue.Parsed(&job.solver.Floor, "", parseProjectFloor), "floor", "keep every eigenvalue at or above `E` (default 0)")
	flags.Var(flagvalue.Parsed(&job.solver.Tolerance, "1e-8", parseProjectTolerance), "tolerance", "largest `RESIDUAL` that is certified")
	flags.Var(flagvalue.Parsed(&job.solver.Method, "default", batch.ParseMethod), "method", "algorithm's `NAME`: default or valkonen")
	flags.Var(flagvalue.Parsed(&job.block, "", parseProjectBlock), "block", "hold `N` problems at a time (default 2 million numbers' worth a core)")
	addTableFlags(flags, &job.text)
	return command
}

func parseProjectFloor(s string) (float64, error) {
	floor, err := strconv.ParseFloat(s, 64)
	if err != nil || math.IsNaN(floor) || math.IsInf(floor, 0) {
		return 0, errors.New("give a finite number, such as 1e-6")
	}
	return floor, nil
}

func parseProjectTolerance(s string) (float64, error) {
	if tolerance, err := strconv.ParseFloat(s, 64); err == nil && tolerance > 0 && tolerance < 1 {
		return tolerance, nil
	}
	return 0, errors.New("give a number between 0 and 1, such as 1e-6")
}

func parseProjectBlock(s string) (int, error) {
	if n, err := strconv.Atoi(s); err == nil && n > 0 {
		return n, nil
	}
	return 0, errors.New("give a whole number of problems, such as 100000")
}
