package lle

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/conefit/conefit/internal/linalg/neighbours"
)

// unit brings a column to a size of 1 or less: x becomes (x/2^exponent − centre)·factor.
// The power of two keeps equal distances equal, and the rest from overflowing.
type unit struct {
	exponent       int
	centre, factor float64
}

// units has one for each column.
type units []unit

func (u units) apply(points neighbours.Points) {
	for i := range points.Len() {
		row := points.Row(i)
		for c, column := range u {
			row[c] = (math.Ldexp(row[c], -column.exponent) - column.centre) * column.factor
		}
	}
}

// commonUnits scales all columns alike. One without a value becomes zero in new points.
func commonUnits(points neighbours.Points) units {
	u := make(units, points.Dims)
	largest := 0.0
	for i := range points.Len() {
		for c, x := range points.Row(i) {
			if !math.IsNaN(x) {
				largest = max(largest, math.Abs(x))
				u[c].factor = 1
			}
		}
	}
	for c := range u {
		_, u[c].exponent = math.Frexp(largest)
	}
	return u
}

// standardUnits gives the known values of each column a mean of zero and one variance.
// A column that does not vary becomes zero.
func standardUnits(points neighbours.Points) units {
	u := make(units, points.Dims)
	known := make([]float64, 0, points.Len())
	for c := range u {
		known = known[:0]
		for i := range points.Len() {
			if x := points.Row(i)[c]; !math.IsNaN(x) {
				known = append(known, x)
			}
		}
		if len(known) == 0 {
			continue
		}
		_, u[c].exponent = math.Frexp(floats.Norm(known, math.Inf(1)))
		for i, x := range known {
			known[i] = math.Ldexp(x, -u[c].exponent)
		}
		// Values that differ only by rounding are no measurement.
		const constant = 1e-14
		if floats.Max(known)-floats.Min(known) > constant {
			mean, deviation := stat.PopMeanStdDev(known, nil)
			// No value is more than √n deviations from the mean.
			u[c].centre, u[c].factor = mean, 1/deviation/math.Sqrt(float64(points.Len()))
		}
	}
	return u
}
