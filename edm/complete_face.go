package edm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// Distances between points in a few dimensions make every completion singular:
// the dual then has no minimum, and Newton's method creeps. A clique, a set of
// points with all their distances known, shows some of the null vectors that the
// completions share. Confining the answer to their complement is known as
// facial reduction.

const (
	// largestClique is enough to show a flat of any dimension met in practice.
	largestClique = 24
	// cliquesPerLink makes the cliques overlap, which ties their flats together.
	cliquesPerLink = 3
)

// clique holds points of a block, and the eigenpairs of their centred Gram matrix.
type clique struct {
	members []int // may include the origin
	values  []float64
	vectors *mat.Dense // as rows
}

// findCliques grows cliques greedily until every link lies in a few.
func (b *gramBlock) findCliques(ctx context.Context, engine *dense.Engine) ([]clique, error) {
	n := len(b.points) + 1
	cell := func(i, j int) int { return (i-origin)*n + j - origin }
	linkAt := slices.Repeat([]int32{-1}, n*n)
	for k, l := range b.links {
		linkAt[cell(l.i, l.j)] = int32(k)
		linkAt[cell(l.j, l.i)] = int32(k)
	}
	var cliques []clique
	covered := make([]int, len(b.links))
	for k, l := range b.links {
		if covered[k] >= cliquesPerLink {
			continue
		}
		members := []int{l.i, l.j}
		for step := 0; step < n && len(members) < largestClique; step++ {
			next := (k+step)%n + origin // each search starts elsewhere, for variety
			if !slices.ContainsFunc(members, func(member int) bool { return linkAt[cell(member, next)] < 0 }) {
				members = append(members, next)
			}
		}
		size := len(members)
		c := clique{members, make([]float64, size), dense.Zeros(size, size)}
		for i := range size {
			for j := range i {
				inside := linkAt[cell(members[i], members[j])]
				covered[inside]++
				c.vectors.Set(i, j, -b.squared[inside]/2)
				c.vectors.Set(j, i, -b.squared[inside]/2)
			}
		}
		removeBorder(c.vectors, equalAxis(size), make([]float64, size))
		// Lifted clear of zero, the vector of ones cannot pass for a flat direction.
		floats.AddConst(1, dense.Data(c.vectors))
		if err := engine.Eigen(ctx, c.vectors, c.values); err != nil {
			return nil, err
		}
		cliques = append(cliques, c)
	}
	return cliques, nil
}

// misfit returns a lower bound on the largest change in a squared distance that
// makes the clique Euclidean. Changes of δ move vᵀBv by at most ½δ‖v‖₁².
func (c clique) misfit() float64 {
	return -2 * c.values[0] / math.Pow(floats.Norm(c.vectors.RawRowView(0), 1), 2)
}

// noiseOf returns the error in the cliques' eigenvalues. A negative one can be
// nothing else.
func noiseOf(cliques []clique) float64 {
	noise := roundingLevel
	for _, c := range cliques {
		noise = max(noise, -c.values[0])
	}
	return noise
}

// findFace returns orthonormal columns that span every completion's range, or
// nil if the cliques restrict nothing.
func findFace(ctx context.Context, engine *dense.Engine, n int, cliques []clique) (*mat.Dense, error) {
	noise := noiseOf(cliques)
	exposing := dense.Zeros(n, n)
	for _, c := range cliques {
		flats, _ := slices.BinarySearch(c.values, 10*noise)
		for k := range flats {
			v := c.vectors.RawRowView(k)
			for a, i := range c.members {
				for b, j := range c.members {
					if i != origin && j != origin {
						exposing.RawRowView(i)[j] += v[a] * v[b]
					}
				}
			}
		}
	}
	if mat.Trace(exposing) == 0 {
		return nil, nil
	}
	values := make([]float64, n)
	if err := engine.Eigen(ctx, exposing, values); err != nil {
		return nil, err
	}
	// A doubtful direction is kept: a face that is too large is still correct.
	rank, _ := slices.BinarySearch(values, math.Sqrt(noise)*values[n-1])
	if rank == 0 {
		return nil, nil
	}
	return mat.DenseCopyOf(dense.Rows(exposing, 0, rank).T()), nil
}
