package dki_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/conefit/conefit/dki"
	"github.com/conefit/conefit/dti"
)

func ExampleFit() {
	// One volume at b=0, and 20 directions in each of two shells.
	bvals, bvecs := []float64{0}, [][3]float64{{}}
	for i := range 40 {
		z := (float64(i) + 0.5) / 40
		sin, cos := math.Sincos(2.4 * float64(i))
		bvals = append(bvals, float64(1000+1000*(i%2)))
		bvecs = append(bvecs, [3]float64{cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z})
	}
	table, err := dti.NewTable(bvals, bvecs, dti.TableOptions{})
	if err != nil {
		log.Fatal(err)
	}

	// Two isotropic voxels. No tissue has the kurtosis of the second.
	var samples []float64
	for _, b := range bvals {
		for _, kurtosis := range []float64{0.9, -0.5} {
			decay := b * 1e-3
			samples = append(samples, 1000*math.Exp(decay*decay*kurtosis/6-decay))
		}
	}
	result, err := dki.Fit(context.Background(), dti.Signal{Voxels: 2, Samples: samples}, table, dki.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("MK %.3f, %d constrained\n", result.Maps[dki.MK], result.Constrained)
	// Output: MK [0.900 0.000], 1 constrained
}

func ExampleCheckTable() {
	r := math.Sqrt(0.5)
	table, err := dti.NewTable([]float64{0, 1000, 1000, 1000, 1000, 1000, 1000},
		[][3]float64{{}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {r, r, 0}, {r, 0, r}, {0, r, r}}, dti.TableOptions{})
	if err != nil {
		log.Fatal(err)
	}
	_, err = dki.CheckTable(table)
	fmt.Printf("%.71s\n", err)
	// Output: the gradient table cannot determine kurtosis: it has one shell (b≈1000)
}
