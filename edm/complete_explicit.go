package edm

import (
	"context"
	"math"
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
	block  *gramBlock
	pinned []bool // linked to the origin
	system *sparse.Matrix
	steps  int // the limit for conjugate gradients
}

func newLeastNorm(b *gramBlock) *leastNorm {
	n := len(b.points)
	s := &leastNorm{block: b, pinned: make([]bool, n)}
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
	given := make([]float64, len(s.block.points))
	rhs := make([]float64, len(s.block.points))
	for k, l := range s.block.links {
		if l.i == origin {
			given[l.j] = d[k]
		}
	}
	for k, l := range s.block.links {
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
	x, err := s.diagonal(ctx, s.block.squared)
	entry := func(k int) float64 {
		l := s.block.links[k]
		return (x[l.i] + x[l.j] - s.block.squared[k]) / 2
	}
	return s.block.matrix(x, entry), err
}

// multipliers sets y to (AA*)⁻¹d. The matrix is the Laplacian with weights y.
func (s *leastNorm) multipliers(y, d []float64) {
	x, _ := s.diagonal(context.Background(), d) // as a preconditioner it need not be exact
	rest := slices.Clone(x)
	for k, l := range s.block.links {
		if l.i != origin {
			y[k] = (d[k] - x[l.i] - x[l.j]) / 2
			rest[l.i] -= y[k]
			rest[l.j] -= y[k]
		}
	}
	for k, l := range s.block.links {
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
	a.Column = make([]int32, a.Start[n])
	a.Value = make([]float64, a.Start[n])
	copy(next, a.Start)
	put := func(i, j int, value float64) {
		a.Column[next[i]] = int32(j)
		a.Value[next[i]] = value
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
