package lle

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/neighbours"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// pointSpace is a space given by coordinates, which it owns.
type pointSpace struct{ points neighbours.Points }

// newPointSpace also returns the units that it put the points in.
func newPointSpace(given mat.Matrix, standardise bool) (pointSpace, units, error) {
	points, err := copyPoints(given)
	if err != nil {
		return pointSpace{}, nil, err
	}
	u := commonUnits(points)
	if standardise {
		u = standardUnits(points)
	}
	u.apply(points)
	return pointSpace{points: points}, u, nil
}

func copyPoints(given mat.Matrix) (neighbours.Points, error) {
	n, dims := given.Dims()
	if n == 0 || dims == 0 {
		return neighbours.Points{}, errors.New("the points have no coordinates")
	}
	points := neighbours.Points{Data: bigmem.Make[float64](n * dims), Dims: dims}
	mat.NewDense(n, dims, points.Data).Copy(given)
	if at := slices.IndexFunc(points.Data, func(x float64) bool { return math.IsInf(x, 0) }); at >= 0 {
		return points, fmt.Errorf("row %d, column %d (from 0) is infinite: mark a missing value with NaN",
			at/dims, at%dims)
	}
	return points, nil
}

func (s pointSpace) squared(i, j int) float64 { return s.points.Squared(i, j) }

func (s pointSpace) originals(ctx context.Context) ([]int, error) {
	order := make([]int, s.points.Len())
	originals := make([]int, s.points.Len())
	for i := range order {
		order[i] = i
	}
	compare := func(i, j int) int { return slices.Compare(s.points.Row(i), s.points.Row(j)) }
	slices.SortFunc(order, func(i, j int) int {
		if sign := compare(i, j); sign != 0 {
			return sign
		}
		return i - j
	})
	for at, i := range order {
		switch {
		case math.IsNaN(s.points.Squared(i, i)):
			originals[i] = -1
		case at > 0 && compare(i, order[at-1]) == 0:
			originals[i] = originals[order[at-1]]
		default:
			originals[i] = i
		}
	}
	return originals, ctx.Err()
}

func (s pointSpace) subset(kept []int) space { return s.keep(kept) }

// keep takes over the storage of s.
func (s pointSpace) keep(kept []int) pointSpace {
	for at, i := range kept {
		copy(s.points.Row(at), s.points.Row(i))
	}
	s.points.Data = s.points.Data[:len(kept)*s.points.Dims]
	return s
}

func (s pointSpace) nearest(ctx context.Context, j *job, k int) (neighbours.Lists, error) {
	return neighbours.Among(ctx, j.team("neighbours"), j.engine, s.points, k)
}
