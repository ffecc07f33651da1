package neighbours

import (
	"math"
	"slices"
)

// Points has Dims coordinates for each point, of size 1 or less. NaN marks one
// that is missing.
type Points struct {
	Data []float64
	Dims int
}

// Len returns the number of points.
func (p Points) Len() int { return len(p.Data) / p.Dims }

// Row returns a view of point i.
func (p Points) Row(i int) []float64 { return p.Data[i*p.Dims:][:p.Dims] }

// Complete reports whether nothing is missing.
func (p Points) Complete() bool { return !slices.ContainsFunc(p.Data, math.IsNaN) }

// Squared returns the squared distance over the coordinates that two points
// share, scaled up to all of them, or NaN if they share none.
func (p Points) Squared(i, j int) float64 {
	a, b := p.Row(i), p.Row(j)
	sum, shared := 0.0, uint64(0)
	for c, x := range a {
		// Gaps fall at random, so a mask is faster than a branch.
		const infinity = 0x7ff << 52
		square := math.Float64bits((x-b[c])*(x-b[c])) &^ (1 << 63)
		known := (square - infinity) >> 63
		sum += math.Float64frombits(square & -known)
		shared += known
	}
	return sum * (float64(p.Dims) / float64(shared))
}

// Means returns the mean of each coordinate, or zero if no point has it.
func (p Points) Means() []float64 {
	means := make([]float64, p.Dims)
	counts := make([]float64, p.Dims)
	for i := range p.Len() {
		for c, x := range p.Row(i) {
			if !math.IsNaN(x) {
				means[c] += x
				counts[c]++
			}
		}
	}
	for c := range means {
		means[c] /= max(1, counts[c])
	}
	return means
}
