package lle

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/neighbours"
	"github.com/conefit/conefit/internal/linalg/sparse"
)

// place returns the points' coordinates and components.
func (j *job) place(ctx context.Context, lists neighbours.Lists, weights []float64) (*mat.Dense, []int, error) {
	n := lists.Len()
	everyone := make([]int32, n)
	for i := range everyone {
		everyone[i] = int32(i)
	}
	forward := misfit(lists, weights, everyone, everyone)
	backward := forward.Transpose()
	parts := components(forward, backward)
	j.result.Components = len(parts)
	j.result.ClosedGroups = closedGroups(backward)

	places := dense.Zeros(n, j.opts.Dimensions)
	component := make([]int, n)
	within := make([]int32, n)
	done, edge := 0, 0.0
	for number, part := range parts {
		// A large part reports its own stages.
		const large = 1000
		solver := sparse.Solver{Engine: j.engine}
		if len(part) >= large || len(parts) == 1 {
			solver.Progress = j.opts.Progress
		} else {
			j.report("components", done, n)
		}
		done += len(part)
		for at, i := range part {
			component[i], within[i] = number, int32(at)
		}
		constant := slices.Repeat([]float64{1 / math.Sqrt(float64(len(part)))}, len(part))
		cost := misfit(lists, weights, part, within)
		pairs, err := solver.Smallest(ctx, cost, min(j.opts.Dimensions, len(part)-1), constant)
		if err != nil {
			return nil, nil, fmt.Errorf("finding the eigenvectors: %w", err)
		}
		j.result.Converged = j.result.Converged && pairs.Converged
		for _, vector := range pairs.Vectors {
			orient(vector)
		}
		first := pairs.Vectors[0]
		if number == 0 {
			j.result.Eigenvalues = pairs.Values
		} else {
			// Set this part beside the last one.
			const margin = 0.2
			floats.AddConst(edge+margin*(floats.Max(first)-floats.Min(first))-floats.Min(first), first)
		}
		edge = floats.Max(first)
		for axis, vector := range pairs.Vectors {
			for at, i := range part {
				places.Set(int(i), axis, vector[at])
			}
		}
	}
	return places, component, nil
}

// misfit returns I − W for some points, which within renumbers.
func misfit(lists neighbours.Lists, weights []float64, points, within []int32) *sparse.Matrix {
	entries := len(points) * (lists.K + 1)
	m := &sparse.Matrix{
		Start:  make([]int, 1, len(points)+1),
		Column: make([]int32, 0, entries),
		Value:  make([]float64, 0, entries),
	}
	for _, i := range points {
		m.Column = append(m.Column, within[i])
		m.Value = append(m.Value, 1)
		for at, other := range lists.Of(int(i)) {
			m.Column = append(m.Column, within[other])
			m.Value = append(m.Value, -weights[int(i)*lists.K+at])
		}
		m.Start = append(m.Start, len(m.Column))
	}
	return m
}

// orient chooses the sign that makes the first clearly non-zero entry positive.
func orient(vector []float64) {
	large := floats.Norm(vector, math.Inf(1)) / 10
	if vector[slices.IndexFunc(vector, func(x float64) bool { return !(math.Abs(x) < large) })] < 0 {
		floats.Scale(-1, vector)
	}
}
