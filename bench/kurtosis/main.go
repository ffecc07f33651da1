// Command kurtosis measures the bias and error of MK against SNR for each cone, on
// simulated voxels. It prints the table in docs/accuracy.md.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/conefit/conefit/dki"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/known/phantom"
)

const voxels = 10_000

var (
	tissues = []struct {
		name          string
		along, across float64 // mm²/s
	}{
		{"Dense white matter", 1.7e-3, 0.15e-3},
		{"Ordinary white matter", 1.35e-3, 0.45e-3},
		{"Grey matter", 0.94e-3, 0.73e-3},
	}
	snrs        = []float64{10, 15, 30, 60}
	constraints = []dki.Constraint{dki.None, dki.Positive, dki.Convex, dki.Bounded}
)

func main() {
	fmt.Println("| tissue | SNR | `none` | `positive` | `convex` | `bounded` |\n|---|--:|---|---|---|---|")
	for _, t := range tissues {
		for i, snr := range snrs {
			scan, label := phantom.UniformKurtosis(voxels, t.along, t.across, snr), ""
			truth := scan.MK()
			if i == 0 {
				label = fmt.Sprintf("%s, MK %.2f ", t.name, truth[0])
			}
			fmt.Printf("| %s| %g |", label, snr)
			for _, constraint := range constraints {
				cell, err := score(scan, truth, constraint)
				if err != nil {
					log.Fatal(err)
				}
				fmt.Printf(" %s |", cell)
			}
			fmt.Println()
		}
	}
}

// score gives MK's bias and error, and the share of the voxels that were constrained.
func score(scan *phantom.Scan, truth []float32, constraint dki.Constraint) (string, error) {
	table, err := dti.NewTable(scan.Bvals, scan.Bvecs, dti.TableOptions{})
	if err != nil {
		return "", err
	}
	signal := dti.Signal{Voxels: voxels, Samples: scan.Samples}
	r, err := dki.Fit(context.Background(), signal, table, dki.Options{Constraint: constraint, Maps: []dki.Map{dki.MK}})
	if err != nil {
		return "", err
	}
	if r.Uncertified+r.NotFitted > 0 {
		return "", fmt.Errorf("%v: %d uncertified, %d not fitted", constraint, r.Uncertified, r.NotFitted)
	}
	var bias, squares float64
	for voxel, mk := range r.Maps[dki.MK] {
		miss := float64(mk - truth[voxel])
		bias, squares = bias+miss/voxels, squares+miss*miss/voxels
	}
	cell := fmt.Sprintf("%+.2f / %.2f", bias, math.Sqrt(squares))
	if constraint != dki.None {
		cell += fmt.Sprintf(" (%.0f%%)", 100*float64(r.Constrained)/voxels)
	}
	return cell, nil
}
