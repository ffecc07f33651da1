// Package edmcases makes the test problems of Qi's "A semismooth Newton method
// for the nearest Euclidean distance matrix problem" (2013), as squared distances.
package edmcases

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Symmetric returns the matrix with a zero diagonal and the given entries above it.
func Symmetric(n int, entry func(i, j int) float64) *mat.SymDense {
	d := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i + 1; j < n; j++ {
			d.SetSym(i, j, entry(i, j))
		}
	}
	return d
}

// Uniform is Example 5.2: entries uniform between 1e-5 and 10.
func Uniform(n int, seed uint64) *mat.SymDense {
	rng := rand.New(rand.NewPCG(seed, 2))
	return Symmetric(n, func(int, int) float64 { return 1e-5 + (10-1e-5)*rng.Float64() })
}

// cube returns a function of the squared distances of points in the unit cube.
func cube(n int, seed uint64, measure func(squared float64, rng *rand.Rand) float64) *mat.SymDense {
	rng := rand.New(rand.NewPCG(seed, 3))
	points := make([][]float64, n)
	for i := range points {
		points[i] = []float64{rng.Float64(), rng.Float64(), rng.Float64()}
	}
	return Symmetric(n, func(i, j int) float64 {
		d := floats.Distance(points[i], points[j], 2)
		return measure(d*d, rng)
	})
}

// Perturbed is Example 5.3: points in the unit cube, with errors of up to 0.3.
func Perturbed(n int, seed uint64) *mat.SymDense {
	return cube(n, seed, func(d float64, rng *rand.Rand) float64 { return d + 0.6*rng.Float64() - 0.3 })
}

// Truncated is Example 5.4: distances of one or more are replaced by zero.
func Truncated(n int, seed uint64) *mat.SymDense {
	return cube(n, seed, func(d float64, _ *rand.Rand) float64 {
		if d >= 1 {
			return 0
		}
		return d
	})
}

// Local is Example 5.5: distances of radius or more are missing. The rest are
// multiplied by 1 + noise·N(0, 1). The paper mentions no noise, but its objective
// values are those of 0.1.
func Local(n int, radius, noise float64, seed uint64) *mat.SymDense {
	return cube(n, seed, func(d float64, rng *rand.Rand) float64 {
		if d >= radius*radius {
			return math.NaN()
		}
		factor := 1 + noise*rng.NormFloat64()
		return d * factor * factor
	})
}

// Star returns the pairs that Example 5.6 fixes: the first point's known distances.
func Star(d mat.Symmetric) (fixed [][2]int) {
	for j := 1; j < d.SymmetricDim(); j++ {
		if !math.IsNaN(d.At(0, j)) {
			fixed = append(fixed, [2]int{0, j})
		}
	}
	return fixed
}
