package lle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/neighbours"
)

// A wider neighbourhood and a stronger ridge than the embedding's keep the
// prediction from following noise.
const (
	fillNeighbours = 32
	fillRidge      = 1e-2
	fillSearches   = 3
	fillSweeps     = 2 // after each search
)

// fill replaces the missing values of s.
func (j *job) fill(ctx context.Context, s pointSpace) error {
	given := neighbours.Points{Data: slices.Clone(s.points.Data), Dims: s.points.Dims}
	var gappy []int
	for i := range given.Len() {
		if slices.ContainsFunc(given.Row(i), math.IsNaN) {
			gappy = append(gappy, i)
		}
	}
	j.result.Filled = len(gappy)
	j.doubt = make([]float64, s.points.Len())

	k := min(fillNeighbours, s.points.Len()-1)
	lists, err := s.nearest(ctx, j, k)
	if err != nil {
		return err
	}
	means := given.Means()
	for _, i := range gappy {
		fillByMeans(s.points.Row(i), given, lists.Of(i), means)
	}

	// A sweep reads only the last one's values, so its order does not matter.
	last := neighbours.Points{Data: make([]float64, len(s.points.Data)), Dims: s.points.Dims}
	for sweep := range fillSearches * fillSweeps {
		if sweep%fillSweeps == 0 {
			if lists, err = s.nearest(ctx, j, k); err != nil {
				return err
			}
		}
		copy(last.Data, s.points.Data)
		err := j.team("filling").Ranges(ctx, len(gappy), 64, func() func(from, to int) {
			p := newPredictor(j.engine.Single(), last, k)
			return func(from, to int) {
				for _, i := range gappy[from:to] {
					j.doubt[i] = p.predict(s.points.Row(i), given.Row(i), lists.Of(i))
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// fillByMeans uses the mean over the neighbours that have a coordinate, or
// failing that over all points.
func fillByMeans(point []float64, given neighbours.Points, near []int32, means []float64) {
	for c, x := range point {
		if !math.IsNaN(x) {
			continue
		}
		sum, count := 0.0, 0.0
		for _, other := range near {
			if y := given.Row(int(other))[c]; !math.IsNaN(y) {
				sum += y
				count++
			}
		}
		point[c] = means[c]
		if count > 0 {
			point[c] = sum / count
		}
	}
}

type predictor struct {
	combiner        *combiner
	engine          *dense.Engine
	points          neighbours.Points
	offsets         *mat.Dense
	weights, fitted []float64
	known           []int
}

func newPredictor(engine *dense.Engine, points neighbours.Points, k int) *predictor {
	return &predictor{
		combiner: newCombiner(k), engine: engine, points: points,
		offsets: dense.Zeros(points.Dims, k), weights: make([]float64, k), fitted: make([]float64, points.Dims),
	}
}

// setOffsets returns the neighbours' offsets as columns, in the coordinates that a point has.
func (p *predictor) setOffsets(given []float64, near []int32) *mat.Dense {
	p.known = p.known[:0]
	for c, x := range given {
		if !math.IsNaN(x) {
			p.known = append(p.known, c)
		}
	}
	offsets, k := dense.Data(p.offsets), len(near)
	for column, other := range near {
		row := p.points.Row(int(other))
		for at, c := range p.known {
			offsets[at*k+column] = row[c] - given[c]
		}
	}
	return dense.Rows(p.offsets, 0, len(p.known))
}

// setGram gives the combiner the inner products of those offsets.
func (p *predictor) setGram(given []float64, near []int32) {
	used := p.setOffsets(given, near)
	p.engine.Multiply(p.combiner.gram, 1, used.T(), used, 0)
}

// predict sets the coordinates of point that are missing from given. It returns
// their squared error, if each is as far off as the known ones are.
func (p *predictor) predict(point, given []float64, near []int32) (doubt float64) {
	p.setGram(given, near)
	p.combiner.combine(p.weights, fillRidge)

	clear(p.fitted)
	for column, other := range near {
		floats.AddScaled(p.fitted, p.weights[column], p.points.Row(int(other)))
	}
	for c, x := range given {
		if math.IsNaN(x) {
			point[c] = p.fitted[c]
		} else {
			doubt += (x - p.fitted[c]) * (x - p.fitted[c])
		}
	}
	return doubt * float64(len(given)-len(p.known)) / float64(len(p.known))
}
