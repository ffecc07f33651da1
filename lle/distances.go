package lle

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/neighbours"
)

// rounding is the share of the largest distance that is put down to single precision.
const rounding = 1e-5

// distanceSpace is a space given by some rows and columns of a matrix.
type distanceSpace struct {
	given   mat.Matrix
	points  []int
	largest float64
}

func newDistanceSpace(ctx context.Context, squared mat.Matrix) (distanceSpace, error) {
	n, _ := squared.Dims()
	s := distanceSpace{given: squared, points: make([]int, n), largest: math.SmallestNonzeroFloat64}
	_, symmetricByType := squared.(mat.Symmetric)
	worst, worstI, worstJ := 0.0, 0, 0
	for i := range n {
		if err := ctx.Err(); err != nil {
			return s, err
		}
		s.points[i] = i
		for j := range i + 1 {
			d, mirror := squared.At(i, j), 0.0
			if j < i && symmetricByType {
				mirror = d // a second look-up could find no difference
			} else if j < i {
				mirror = squared.At(j, i)
			}
			switch {
			case math.IsInf(d, 0) || j < i && d < 0:
				return s, fmt.Errorf("the squared distance between points %d and %d (from 0) is %g: "+
					"mark an unknown one with NaN", i, j, d)
			case j < i && math.IsNaN(d) != math.IsNaN(mirror):
				worst, worstI, worstJ = math.Inf(1), i, j
			case math.Abs(d-mirror) > worst:
				worst, worstI, worstJ = math.Abs(d-mirror), i, j
			}
			if d > s.largest {
				s.largest = d
			}
		}
	}
	switch {
	case worst <= rounding*s.largest:
		return s, nil
	case worstI == worstJ:
		return s, fmt.Errorf("the diagonal is not zero at point %d (from 0)", worstI)
	}
	return s, fmt.Errorf("the distances are not symmetric at points %d and %d (from 0)", worstI, worstJ)
}

func (s distanceSpace) squared(i, j int) float64 {
	if i == j {
		return 0
	}
	return s.given.At(s.points[i], s.points[j]) / s.largest
}

// originals takes two points as one if they are no distance apart and agree on
// all other distances.
func (s distanceSpace) originals(ctx context.Context) ([]int, error) {
	originals := make([]int, len(s.points))
	for i := range originals {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		originals[i] = i
		for j := range i {
			if originals[j] == j && s.squared(i, j) == 0 && s.agree(i, j) {
				originals[i] = j
				break
			}
		}
	}
	return originals, nil
}

func (s distanceSpace) agree(i, j int) bool {
	for k := range s.points {
		if a, b := s.squared(i, k), s.squared(j, k); math.IsNaN(a) != math.IsNaN(b) || math.Abs(a-b) > rounding {
			return false
		}
	}
	return true
}

func (s distanceSpace) subset(points []int) space {
	chosen := make([]int, len(points))
	for at, i := range points {
		chosen[at] = s.points[i]
	}
	s.points = chosen
	return s
}

func (s distanceSpace) nearest(ctx context.Context, j *job, k int) (neighbours.Lists, error) {
	return neighbours.ByDistance(ctx, j.team("neighbours"), len(s.points), k, s.squared)
}
