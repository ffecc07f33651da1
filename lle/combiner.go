package lle

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// combiner finds the affine combination of neighbours that lies nearest a point.
type combiner struct {
	// gram holds the inner products of the neighbours' offsets from the point.
	gram   *mat.Dense
	factor []float64
	pivots []int
}

func newCombiner(k int) *combiner {
	return &combiner{gram: dense.Zeros(k, k), factor: make([]float64, k*k), pivots: make([]int, k)}
}

// setGram reads what measure wrote.
func (c *combiner) setGram(local []float64) {
	k := len(c.pivots)
	for a := range k {
		row := c.gram.RawRowView(a)
		for b, between := range local[(a+1)*(k+1)+1:][:k] {
			row[b] = (local[a+1] + local[b+1] - between) / 2
		}
	}
}

// addDoubt makes the Gram matrix the one to be expected if the neighbours have
// independent errors, so that less rests on those that were hard to fill.
func (c *combiner) addDoubt(doubt []float64, near []int32) {
	if doubt == nil {
		return
	}
	for a, neighbour := range near {
		c.gram.RawRowView(a)[a] += doubt[neighbour]
	}
}

// combine solves (G + ridge·trace(G)·I)w ∝ 1 for weights that sum to 1. If there
// are none, as when all neighbours coincide with the point, it weighs them alike.
func (c *combiner) combine(weights []float64, ridge float64) {
	k, trace := len(weights), mat.Trace(c.gram)
	for a := range k {
		c.gram.RawRowView(a)[a] += ridge * trace
		weights[a] = trace
	}
	right := blas64.General{Rows: k, Cols: 1, Stride: 1, Data: weights}
	// Distances that are not Euclidean can make the matrix indefinite, and LU takes over.
	if !c.solveDefinite(weights) && lapack64.Getrf(c.gram.RawMatrix(), c.pivots) {
		lapack64.Getrs(blas.NoTrans, c.gram.RawMatrix(), right, c.pivots)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	if size := floats.Norm(weights, 1); !(size < 1e12) {
		for a := range weights {
			weights[a] = 1 / float64(k)
		}
	}
}

// solveDefinite leaves x alone unless the Gram matrix is positive definite.
func (c *combiner) solveDefinite(x []float64) bool {
	k := len(x)
	factor := blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: k, Stride: k, Data: c.factor}
	// At these orders, Cholesky's method by dot products is several times faster than gonum's.
	for a := range k {
		row := c.factor[a*k:][:a+1]
		for b, entry := range c.gram.RawRowView(a)[:a+1] {
			earlier := c.factor[b*k:][:b+1]
			entry -= floats.Dot(row[:b], earlier[:b])
			switch {
			case b < a:
				row[b] = entry / earlier[b]
			case entry > 0:
				row[a] = math.Sqrt(entry)
			default:
				return false
			}
		}
	}
	vector := blas64.Vector{N: k, Inc: 1, Data: x}
	blas64.Trsv(blas.NoTrans, factor, vector)
	blas64.Trsv(blas.Trans, factor, vector)
	return true
}
