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

// pair returns the squared distance between two points and its weight, or two
// zeros if it is missing.
func (m *Matrices) pair(matrix, i, j int) (squared, weight float64) {
	at := (matrix*m.Points+j)*m.Points + i
	squared, weight = m.Squared[at], 1
	if m.Weights != nil {
		weight = m.Weights[at]
	}
	if weight == 0 || math.IsNaN(squared) {
		return 0, 0
	}
	return squared, weight
}

// Classify returns the kind of a matrix.
func (m *Matrices) Classify(matrix int) Kind {
	if m.Weights == nil && isPlain(m.of(m.Squared, matrix), m.Points) {
		return Plain
	}
	least, most, largest := math.Inf(1), 0.0, 0.0
	var skew, weightSkew float64 // NaN reaches these if any entry is not finite
	for j := range m.Points {
		for i := range j {
			squared, weight := m.pair(matrix, i, j)
			mirror, mirrorWeight := m.pair(matrix, j, i)
			skew, weightSkew = skew+math.Abs(squared-mirror), weightSkew+math.Abs(weight-mirrorWeight)
			if weight < least || weight > most || math.Abs(squared) > largest {
				least, most, largest = min(least, weight), max(most, weight), max(largest, math.Abs(squared))
			}
		}
		diagonal, _ := m.pair(matrix, j, j)
		skew += math.Abs(diagonal)
	}
	const single, limit = 1e-5, 1e280
	switch {
	case !(skew <= single*largest && weightSkew <= single*most), least < 0, most == 0,
		most > limit, largest > limit, largest > 0 && largest < 1/limit:
		return Invalid
	case least == 0:
		return Incomplete
	case least < most:
		return Weighted
	}
	return Plain
}

// isPlain quickly passes the usual matrix: exactly symmetric and hollow, and of
// ordinary size.
func isPlain(squared []float64, n int) bool {
	total := 0.0
	for j := range n {
		row := squared[j*n:][:j+1]
		for i, x := range row {
			if x != squared[i*n+j] {
				return false
			}
			total += math.Abs(x)
		}
		if row[j] != 0 {
			return false
		}
	}
	return total > 1e-200 && total < 1e200
}

// write fills a repaired matrix from its pairs, in the kernels' order.
func (m *Matrices) write(matrix int, entry func(pair, i, j int) float64) {
	out, pair := m.of(m.Repaired, matrix), 0
	for j := range m.Points {
		for i := range j {
			out[i*m.Points+j] = entry(pair, i, j)
			out[j*m.Points+i] = out[i*m.Points+j]
			pair++
		}
	}
}

func (m *Matrices) reject(matrix int) {
	m.write(matrix, func(_, _, _ int) float64 { return math.NaN() })
	m.Report(matrix, kernel.Invalid, math.Inf(1), math.NaN())
}
