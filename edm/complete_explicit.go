package edm

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/linalg/sparse"
)

// leastNorm finds A*(AA*)⁻¹d, the smallest symmetric matrix with the squared
// distances d on a block's links. It is zero away from the diagonal and the links.
//
// A link's entry is (xᵢ + xⱼ − d)/2, with x the diagonal. That leaves one
// unknown for each point rather than each link, and a system that stays sparse
// at a hub, where AA* is dense: xᵢ = d for a point linked to the origin, and
// otherwise 2xᵢ + Σⱼ(xᵢ + xⱼ − d) = 0 over its links.
type leastNorm struct {
	*gramBlock
	pinned []bool // linked to the origin
	system *sparse.Matrix
	steps  int
}

func newLeastNorm(b *gramBlock) *leastNorm {
	n := len(b.points)
	s := &leastNorm{gramBlock: b, pinned: make([]bool, n)}
	weight := slices.Repeat([]float64{2}, n)
	for _, l := range b.links {
		if l.i == origin {
			s.pinned[l.j] = true
		} else {
			weight[l.i]++
			weight[l.j]++
		}
	}
	s.system = b.matrix(weight, func(k int) float64 {
		if s.pinned[b.links[k].i] || s.pinned[b.links[k].j] {
			return 0
		}
		return 1
	})
	// The system is diagonally dominant: its condition is below the largest weight.
	s.steps = 100 + 40*int(math.Sqrt(floats.Max(weight)))
	return s
}

// diagonal returns x.
func (s *leastNorm) diagonal(ctx context.Context, d []float64) ([]float64, error) {
	given, rhs := make([]float64, len(s.points)), make([]float64, len(s.points))
	for k, l := range s.links {
		if l.i == origin {
			given[l.j] = d[k]
		}
	}
	for k, l := range s.links {
		if l.i != origin && !s.pinned[l.i] {
			rhs[l.i] += d[k] - given[l.j]
		}
		if !s.pinned[l.j] {
			rhs[l.j] += d[k] - given[l.i]
		}
	}
	x, err := solveDefinite(ctx, s.system, 0, rhs, 1e-15, s.steps)
	floats.Add(x, given)
	return x, err
}

// gram returns the matrix for the block's own distances.
func (s *leastNorm) gram(ctx context.Context) (*sparse.Matrix, error) {
	x, err := s.diagonal(ctx, s.squared)
	return s.matrix(x, func(k int) float64 { return (x[s.links[k].i] + x[s.links[k].j] - s.squared[k]) / 2 }), err
}

// multipliers sets y to (AA*)⁻¹d. The matrix is the Laplacian with weights y.
func (s *leastNorm) multipliers(y, d []float64) {
	x, _ := s.diagonal(context.Background(), d) // as a preconditioner it need not be exact
	rest := slices.Clone(x)
	for k, l := range s.links {
		if l.i != origin {
			y[k] = (d[k] - x[l.i] - x[l.j]) / 2
			rest[l.i] -= y[k]
			rest[l.j] -= y[k]
		}
	}
	for k, l := range s.links {
		if l.i == origin {
			y[k] = rest[l.j]
		}
	}
}

// matrix returns a symmetric matrix on the block's graph. Each row starts with
// its diagonal entry.
func (b *gramBlock) matrix(diagonal []float64, entry func(link int) float64) *sparse.Matrix {
	n := len(b.points)
	next := slices.Repeat([]int{1}, n)
	for _, l := range b.links {
		if l.i != origin {
			next[l.i]++
			next[l.j]++
		}
	}
	a := &sparse.Matrix{Start: make([]int, n+1)}
	for i, count := range next {
		a.Start[i+1] = a.Start[i] + count
	}
	a.Column, a.Value = make([]int32, a.Start[n]), make([]float64, a.Start[n])
	copy(next, a.Start)
	put := func(i, j int, value float64) {
		a.Column[next[i]], a.Value[next[i]] = int32(j), value
		next[i]++
	}
	for i, value := range diagonal {
		put(i, i, value)
	}
	for k, l := range b.links {
		if l.i != origin {
			put(l.i, l.j, entry(k))
			put(l.j, l.i, entry(k))
		}
	}
	return a
}

const (
	// definiteSlack is how far below zero an eigenvalue of the explicit answer
	// may lie, relative to the block's largest squared distance.
	definiteSlack = 1e-10
	probeResidual = 1e-12
	probeSteps    = 2000
)

// isSemidefinite tests a matrix from gramBlock.matrix. A factorisation comes
// last, because on most graphs it fills in.
//
// Until conjugate gradients meet negative curvature, their residual polynomial
// has only positive roots, so it cannot shrink the part of the right-hand side
// that lies along a negative eigenvector. For a random right-hand side, the
// chance that this part is small enough to go unseen is about probeResidual
// times the root of the order.
func isSemidefinite(ctx context.Context, a *sparse.Matrix) (bool, error) {
	dominant := true
	for i := range a.Order() {
		_, row := a.Row(i)
		if row[0] <= -definiteSlack {
			return false, nil
		}
		dominant = dominant && row[0]+definiteSlack >= floats.Norm(row[1:], 1)
	}
	if dominant {
		return true, nil
	}

	random := rand.New(rand.NewPCG(1, 2))
	probe := make([]float64, a.Order())
	for i := range probe {
		probe[i] = random.NormFloat64() * math.Sqrt(a.Value[a.Start[i]]+definiteSlack)
	}
	_, err := solveDefinite(ctx, a, definiteSlack, probe, probeResidual, probeSteps)
	if errors.Is(err, errOutOfSteps) {
		var factor *sparse.Cholesky
		if factor, err = sparse.NewCholesky(ctx, a); err == nil {
			err = factor.Factorize(ctx, a, definiteSlack)
		}
	}
	if errors.Is(err, sparse.ErrNotPositive) {
		return false, nil
	}
	return err == nil, err
}

var errOutOfSteps = errors.New("conjugate gradients did not converge")

// solveDefinite solves (A + shift·I)x = rhs by conjugate gradients, scaled by
// the diagonal, to a relative residual. It returns sparse.ErrNotPositive on
// meeting a direction that proves the matrix indefinite.
func solveDefinite(ctx context.Context, a *sparse.Matrix, shift float64, rhs []float64, tolerance float64, steps int) ([]float64, error) {
	n := len(rhs)
	x, residual := make([]float64, n), slices.Clone(rhs)
	scaled, direction, image := make([]float64, n), make([]float64, n), make([]float64, n)
	var goal, previous float64
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return x, err
		}
		for i, r := range residual {
			scaled[i] = r / (a.Value[a.Start[i]] + shift)
		}
		size := floats.Dot(residual, scaled)
		if step == 0 {
			goal, previous = tolerance*tolerance*size, size
		}
		if size <= goal {
			return x, nil
		}
		floats.AddScaledTo(direction, scaled, size/previous, direction)
		a.MulVec(image, direction)
		floats.AddScaled(image, shift, direction)
		curvature := floats.Dot(direction, image)
		if !(curvature > 0) {
			return x, sparse.ErrNotPositive
		}
		floats.AddScaled(x, size/curvature, direction)
		floats.AddScaled(residual, -size/curvature, image)
		previous = size
	}
	return x, errOutOfSteps
}
