package lle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/neighbours"
	"github.com/conefit/conefit/internal/system/parallel"
)

const (
	// ridge is scikit-learn's share of a Gram matrix's trace for its diagonal.
	ridge = 1e-3
	// guessWeight lets the known distances move a guessed one. A smaller weight
	// would leave the repair too ill-conditioned to certify.
	guessWeight = 1e-2
	// batchEntries bounds the local distances that are held at once.
	batchEntries = 1 << 22
)

// weigh returns the weights of each point's neighbours, K to a point.
func (j *job) weigh(ctx context.Context, s space, lists neighbours.Lists) ([]float64, error) {
	n, k := lists.Len(), lists.K
	weights, each := make([]float64, n*k), (k+1)*(k+1)
	size := min(n, batchEntries/each)
	storage, team := make([]float64, size*each), parallel.Team{Threads: j.Threads}
	for first := 0; first < n; first += size {
		j.report("weights", first, n)
		count := min(size, n-first)
		local := storage[:count*each]
		err := team.Ranges(ctx, count, 1+count/64, func() func(from, to int) {
			return func(from, to int) {
				for at := from; at < to; at++ {
					measure(local[at*each:][:each], s, first+at, lists.Of(first+at))
				}
			}
		})
		if err != nil {
			return nil, err
		}
		if local, err = j.repair(ctx, local, k+1); err != nil {
			return nil, err
		}
		err = team.Ranges(ctx, count, 1+count/64, func() func(from, to int) {
			c := newCombiner(k)
			return func(from, to int) {
				for at := from; at < to; at++ {
					c.setGram(local[at*each:][:each])
					c.addDoubt(j.doubt, lists.Of(first+at))
					c.combine(weights[(first+at)*k:][:k], ridge)
				}
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return weights, nil
}

// measure fills the matrix of squared distances among a point and then its neighbours.
func measure(local []float64, s space, point int, near []int32) {
	order := len(near) + 1
	for a, i := range near {
		row := local[(a+1)*order:]
		row[0] = s.squared(point, int(i))
		for b, other := range near[:a] {
			row[b+1] = s.squared(int(i), int(other))
		}
		for b, squared := range row[:a+1] {
			local[b*order+a+1] = squared
		}
	}
}

func (j *job) repair(ctx context.Context, local []float64, order int) ([]float64, error) {
	given := batch.Distances{Points: order, Squared: local}
	for at := 0; at < len(local); at += order * order {
		if matrix := local[at:][:order*order]; floats.HasNaN(matrix) {
			if j.result.Incomplete++; given.Weights == nil {
				given.Weights = slices.Repeat([]float64{1}, len(local))
			}
			guessUnknown(matrix, given.Weights[at:], order)
		}
	}
	if j.Repair == NoRepair {
		return local, nil
	}
	how := batch.AdditiveConstant
	if j.Repair == NearestEDM {
		how = batch.NearestEDM
	}
	repaired, err := batch.RepairDistances(ctx, given, how, batch.Options{Backend: j.Backend, Threads: j.Threads, Warn: j.Warn})
	if err != nil {
		return nil, err
	}
	for _, status := range repaired.Status {
		if status != batch.Interior {
			j.result.Repaired++
		}
		if !status.Certified() {
			j.result.Uncertified++
		}
	}
	return repaired.Squared, nil
}

// guessUnknown sets two neighbours whose distance is unknown at right angles.
func guessUnknown(local, weights []float64, order int) {
	for at, squared := range local {
		if math.IsNaN(squared) {
			local[at], weights[at] = local[at/order]+local[at%order], guessWeight
		}
	}
}

// combiner finds the affine combination of neighbours that lies nearest a point.
type combiner struct {
	// gram holds the inner products of the neighbours' offsets from the point.
	gram   *mat.Dense
	factor []float64
	pivots []int
}

func newCombiner(k int) *combiner {
	return &combiner{dense.Zeros(k, k), make([]float64, k*k), make([]int, k)}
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
	for a := 0; a < len(near) && doubt != nil; a++ {
		c.gram.RawRowView(a)[a] += doubt[near[a]]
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
	copy(c.factor, dense.Data(c.gram))
	lower, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: k, Stride: k, Data: c.factor})
	if ok {
		vector := blas64.Vector{N: k, Inc: 1, Data: x}
		blas64.Trsv(blas.NoTrans, lower, vector)
		blas64.Trsv(blas.Trans, lower, vector)
	}
	return ok
}
