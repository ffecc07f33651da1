// Package repair makes small matrices of squared distances Euclidean, a chunk
// at a time on one queue.
package repair

import (
	"math"

	"github.com/conefit/conefit/internal/engine/kernel"
)

// Matrices is a batch, and the place for its answers.
type Matrices struct {
	Points           int
	Squared, Weights []float64 // Weights may be nil
	Constant         bool      // fit an additive constant too
	Aim              float64   // the residual at which work stops

	Repaired []float64
	// Report is called once for each matrix, with one of package kernel's outcomes.
	Report func(matrix int, outcome, residual, constant float64)
}

// Kind says which solver a matrix needs.
type Kind int

// The kinds.
const (
	Plain      Kind = iota // equal weights
	Weighted               // unequal weights
	Incomplete             // a distance is missing
	Invalid
)

func (m *Matrices) of(all []float64, matrix int) []float64 {
	return all[matrix*m.Points*m.Points:][:m.Points*m.Points]
}

// entry returns a squared distance and its weight, or two zeros if it is
// missing. The weights may be nil.
func entry(squared, weights []float64, place int) (value, weight float64) {
	value, weight = squared[place], 1
	if weights != nil {
		weight = weights[place]
	}
	if weight == 0 || math.IsNaN(value) {
		return 0, 0
	}
	return value, weight
}

// pair returns the entry for two points.
func (m *Matrices) pair(matrix, i, j int) (squared, weight float64) {
	return entry(m.Squared, m.Weights, (matrix*m.Points+j)*m.Points+i)
}

// Limits on a valid matrix.
const (
	mostSkew    = 1e-5  // of the largest entry: symmetry to single precision
	largestSize = 1e280 // leaves room for sums and scaling
)

// Classify returns the kind of a matrix.
func (m *Matrices) Classify(matrix int) Kind {
	n, squared := m.Points, m.of(m.Squared, matrix)
	var weights []float64
	if m.Weights != nil {
		weights = m.of(m.Weights, matrix)
	}

	lightest, heaviest := math.Inf(1), 0.0
	var largestBits uint64       // magnitudes order as their bits do, and an integer max needs no branch
	var skew, weightSkew float64 // NaN reaches these if any entry is not finite
	for j := range n {
		for i := range j {
			value, weight := entry(squared, weights, j*n+i)
			mirror, mirrorWeight := entry(squared, weights, i*n+j)
			skew += math.Abs(value - mirror)
			largestBits = max(largestBits, math.Float64bits(math.Abs(value)))
			// Equal weights, as most matrices have, skip this.
			if weight != mirrorWeight || weight != lightest || weight != heaviest {
				weightSkew += math.Abs(weight - mirrorWeight)
				lightest, heaviest = min(lightest, weight), max(heaviest, weight)
			}
		}
		diagonal, _ := entry(squared, weights, j*n+j)
		skew += math.Abs(diagonal)
	}

	largest := math.Float64frombits(largestBits)
	symmetric := skew <= mostSkew*largest && weightSkew <= mostSkew*heaviest
	weightsInRange := lightest >= 0 && heaviest > 0 && heaviest <= largestSize
	distancesInRange := largest == 0 || largest >= 1/largestSize && largest <= largestSize
	switch {
	case !symmetric || !weightsInRange || !distancesInRange:
		return Invalid
	case lightest == 0:
		return Incomplete
	case lightest < heaviest:
		return Weighted
	}
	return Plain
}

// write fills a repaired matrix from its pairs, in the kernels' order.
func (m *Matrices) write(matrix int, distance func(pair, i, j int) float64) {
	out, pair := m.of(m.Repaired, matrix), 0
	for j := range m.Points {
		for i := range j {
			out[i*m.Points+j] = distance(pair, i, j)
			out[j*m.Points+i] = out[i*m.Points+j]
			pair++
		}
	}
}

func (m *Matrices) reject(matrix int) {
	m.write(matrix, func(_, _, _ int) float64 { return math.NaN() })
	m.Report(matrix, kernel.Invalid, math.Inf(1), math.NaN())
}
