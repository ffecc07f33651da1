// Package kurtosis states the kurtosis model for the kernels: the design of a
// gradient table, and the cones of possible tensors.
package kurtosis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/engine/kernel"
)

// Design is a gradient table in the form that the kernels read.
type Design struct {
	Strips []float64 // see kernel.StripWidth
	Groups []int32   // see kernel.GroupZero
	Shells int       // among the groups
	BScale float64   // the largest b-value
	// Variance is the total variance of an ordinary fit's unknowns, for unit noise
	// in the log signal.
	Variance float64
	// Condition is that of the design, in a basis that no rotation favours. It is
	// infinite if the design does not have full rank.
	Condition float64
}

// NewDesign takes b-values, of which one is positive, and unit directions.
func NewDesign(bvals []float64, directions [][3]float64) Design {
	const width, coefficients = kernel.StripWidth, kernel.KurtosisCoefficients
	n := len(bvals)
	d := Design{
		Strips:    make([]float64, (kernel.MonomialStrips+kernel.CoefficientStrips)*n*width),
		BScale:    slices.Max(bvals),
		Condition: math.Inf(1),
	}
	d.Groups, d.Shells = groupVolumes(bvals, directions)
	set := func(entry, volume int, x float64) { d.Strips[(entry/width*n+volume)*width+entry%width] = x }
	balance := func(coefficient int) float64 { return math.Sqrt(kernel.KurtosisMonomials[coefficient].Count()) }

	rows := mat.NewDense(n, coefficients, nil)
	for v, g := range directions {
		length := math.Sqrt(bvals[v] / d.BScale)
		for i, monomial := range kernel.KurtosisMonomials {
			value := monomial.At([3]float64{length * g[0], length * g[1], length * g[2]})
			set(i, v, value)
			if i < coefficients {
				rows.Set(v, i, value*balance(i))
			}
		}
	}

	inverse, condition := kernel.PseudoInverse(rows)
	if inverse == nil {
		return d
	}
	d.Condition = condition
	for v := range n {
		set(kernel.LeverageEntry, v, mat.Dot(rows.RowView(v), inverse.RowView(v)))
		for i := range coefficients {
			x := inverse.At(v, i) * balance(i)
			set(kernel.MonomialStrips*width+i, v, x)
			if i > 0 {
				d.Variance += x * x
			}
		}
	}
	return d
}
