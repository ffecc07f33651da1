package sparse

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxIterations = 300
	// tolerance bounds how far a finished eigenvector moves in one iteration.
	tolerance = 1e-8
	// roundoff, times the largest entry, is the size of rounding errors in A·x.
	roundoff = 1e-14
)

// Eigenpairs are in ascending order of value.
type Eigenpairs struct {
	Values    []float64
	Vectors   [][]float64 // orthonormal
	Converged bool
}

// The stages that a Solver reports.
const (
	stageProduct      = "multiplying"
	stageOrdering     = "ordering"
	stageFactor       = "factorising"
	stageEigenvectors = "eigenvectors"
)

// iterateInverse finds the smallest eigenpairs of a semidefinite matrix by iterating a
// block of vectors with the inverse of the slightly shifted matrix. That separates
// eigenvalues that are tiny and close, and unlike Lanczos on one vector it finds every
// copy of a repeated one. It stops early where a descent would be quicker.
func (s Solver) iterateInverse(
	ctx context.Context, a *Matrix, inverse *Cholesky, count int, known []float64,
) (*Eigenpairs, error) {
	noise := roundoff * a.largestEntry()
	n := a.Order()
	// The spare vectors set the rate: λ[count] over the first λ outside the block.
	size := min(2*count+4, n-1)
	basis := newBlock(size, n)
	ritz := randomBlock(size, n, rand.New(rand.NewPCG(1, 1)))
	scratch := make([]float64, n)
	ritz.orthonormalize(known)

	pairs := &Eigenpairs{Vectors: ritz[:count]}
	lastMove := math.Inf(1)
	meter := digitMeter{solver: s}
	for iteration := range maxIterations {
		for j, v := range ritz {
			copy(basis[j], v)
		}
		if err := inverse.solve(ctx, basis); err != nil {
			return nil, err
		}
		basis.orthonormalize(known)
		move := 0.0
		for _, v := range pairs.Vectors {
			copy(scratch, v)
			basis.removeFrom(scratch)
			move = max(move, floats.Norm(scratch, 2))
		}
		values, err := rayleighRitz(a, basis, ritz, scratch)
		if err != nil {
			return nil, err
		}
		pairs.Values = values[:count]
		meter.show(move / tolerance)
		// Among eigenvalues that rounding cannot tell apart, vectors never settle.
		if move <= tolerance || move > 0.9*lastMove && pairs.residual(a, scratch) <= noise {
			pairs.Converged = true
			break
		}
		// A descent judges by residuals, which suits eigenvalues well above the noise.
		const trial, wellAbove = 5, 1e6
		if iteration >= trial && move > lastMove/2 && values[0] > wellAbove*noise && hasRoomToDescend(n, count) {
			break
		}
		lastMove = move
	}
	return pairs, nil
}

// factorizeSingular raises the shift until it outweighs the rounding errors.
func (s Solver) factorizeSingular(ctx context.Context, a *Matrix) (*Cholesky, error) {
	shift := roundoff * a.largestEntry()
	c, err := s.newCholesky(ctx, a)
	if err != nil {
		return nil, err
	}
	for range 4 {
		if err = c.Factorize(ctx, a, shift); !errors.Is(err, ErrNotPositive) {
			break
		}
		shift *= 30
	}
	return c, err
}

// rayleighRitz fills ritz with the best eigenvectors in the span of basis.
func rayleighRitz(a *Matrix, basis, ritz block, scratch []float64) (values []float64, err error) {
	projected := mat.NewSymDense(len(basis), nil)
	for j, v := range basis {
		a.MulVec(scratch, v)
		for i, u := range basis[:j+1] {
			projected.SetSym(i, j, floats.Dot(u, scratch))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(projected, true) {
		return nil, errors.New("the eigenvalues of the projected matrix did not converge")
	}
	var rotation mat.Dense
	eigen.VectorsTo(&rotation)
	for j, v := range ritz {
		clear(v)
		for i, u := range basis {
			floats.AddScaled(v, rotation.At(i, j), u)
		}
	}
	return eigen.Values(nil), nil
}

func (e *Eigenpairs) residual(a *Matrix, scratch []float64) (largest float64) {
	for j, v := range e.Vectors {
		a.MulVec(scratch, v)
		floats.AddScaled(scratch, -e.Values[j], v)
		largest = max(largest, floats.Norm(scratch, 2))
	}
	return largest
}

type block [][]float64

func newBlock(size, n int) block {
	b := make(block, size)
	for j := range b {
		b[j] = make([]float64, n)
	}
	return b
}

func randomBlock(size, n int, random *rand.Rand) block {
	b := newBlock(size, n)
	for _, v := range b {
		for i := range v {
			v[i] = random.NormFloat64()
		}
	}
	return b
}

// orthonormalize is Gram-Schmidt, run twice because the inverse leaves the
// vectors nearly parallel.
func (b block) orthonormalize(known []float64) {
	for j, v := range b {
		for range 2 {
			block{known}.removeFrom(v)
			b[:j].removeFrom(v)
			floats.Scale(1/floats.Norm(v, 2), v)
		}
	}
}

// removeFrom makes v orthogonal to an orthonormal block.
func (b block) removeFrom(v []float64) {
	for _, u := range b {
		floats.AddScaled(v, -floats.Dot(u, v), u)
	}
}
