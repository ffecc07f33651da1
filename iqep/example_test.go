package iqep_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/iqep"
)

func ExampleUpdate() {
	// Two masses of 1 kg on springs of 1000 N/m have a mode at 3.11 Hz.
	model := iqep.Model{
		Mass:      mat.NewDiagDense(2, []float64{1, 1}),
		Stiffness: mat.NewSymDense(2, []float64{2000, -1000, -1000, 1000}),
	}
	measured := iqep.Mode{Value: iqep.Eigenvalue(3, 0), Shape: []complex128{0.6, 1}}
	result, err := iqep.Update(context.Background(), model, []iqep.Mode{measured}, iqep.Options{Relative: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("converged %v; mass changed %.1f%%, stiffness %.1f%%\n",
		result.Converged, 100*result.MassChange, 100*result.StiffnessChange)
	// Output: converged true; mass changed 0.3%, stiffness 1.8%
}
