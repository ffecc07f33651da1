// Command accuracy measures every estimator's bias and error against SNR, on
// simulated voxels. It prints the tables in docs/accuracy.md.
package main

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/known/phantom"
)

const (
	voxels     = 20_000
	directions = 30
)

type tissue struct {
	name          string
	along, across float64 // mm²/s
}

var (
	tissues = []tissue{
		{"Dense white matter, FA 0.90", 1.7e-3, 0.15e-3},
		{"Ordinary white matter, FA 0.60", 1.35e-3, 0.45e-3},
		{"Grey matter, FA 0.15", 0.94e-3, 0.73e-3},
	}
	snrs       = []float64{5, 10, 20, 40}
	estimators = []dti.Estimator{dti.OLS, dti.WLS, dti.IWLS, dti.NLLS, dti.Robust, dti.DtifitOLS, dti.DtifitWLS}
)

func main() {
	for _, t := range tissues {
		fmt.Printf("### %s\n\n", t.name)
		fmt.Println("| SNR | fit | indefinite, % | FA bias | FA error | MD bias, % | MD error, % | direction error, " +
			"° |")
		fmt.Println("|---|---|---|---|---|---|---|---|")
		for _, snr := range snrs {
			if err := printRows(phantom.Uniform(voxels, t.along, t.across, directions, snr), snr); err != nil {
				log.Fatal(err)
			}
		}
		fmt.Println()
	}
}

func printRows(scan *phantom.Scan, snr float64) error {
	table, err := dti.NewTable(scan.Bvals, scan.Bvecs, dti.TableOptions{})
	if err != nil {
		return err
	}
	signal := dti.Signal{Voxels: scan.Voxels(), Samples: scan.Samples}
	label := fmt.Sprintf("**%g** ", snr)
	for _, estimator := range estimators {
		var tensors [2][]float32
		for i, unconstrained := range []bool{false, true} {
			opts := dti.Options{Estimator: estimator, Unconstrained: unconstrained, Maps: []dti.Map{dti.Tensor}}
			result, err := dti.Fit(context.Background(), signal, table, opts)
			if err != nil {
				return err
			}
			if result.Uncertified+result.NotFitted > 0 {
				log.Printf("SNR %g, %v, unconstrained %t: %d uncertified, %d not fitted",
					snr, estimator, unconstrained, result.Uncertified, result.NotFitted)
			}
			tensors[i] = result.Maps[dti.Tensor]
		}
		methods, indefinite := scan.Score(tensors[0], tensors[1])
		fmt.Printf("| %s| %v | %.1f |", label, estimator, 100*indefinite)
		printCells(methods)
		label = ""
	}
	return nil
}

// printCells gives each figure for the three methods, or once if they agree.
func printCells(methods [3]phantom.Accuracy) {
	for column, format := range []string{"%+.3f", "%.3f", "%+.1f", "%.1f", "%.1f"} {
		var cell [3]string
		for i, m := range methods {
			figures := []float64{m.FA.Bias, m.FA.RMS, 100 * m.MD.Bias, 100 * m.MD.RMS, m.Angle.RMS}
			cell[i] = fmt.Sprintf(format, figures[column])
			if strings.Trim(cell[i], "+-0.") == "" { // a figure that rounds to zero has no sign
				cell[i] = strings.TrimLeft(cell[i], "+-")
			}
		}
		if cell[0] == cell[1] && cell[1] == cell[2] {
			fmt.Printf(" %s |", cell[0])
		} else {
			fmt.Printf(" %s / %s / %s |", cell[0], cell[1], cell[2])
		}
	}
	fmt.Println()
}
