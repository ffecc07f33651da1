package stress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// spareDimensions give a folded part the room to turn over.
const spareDimensions = 2

// fromPaths lays out a connected graph by taking shortest paths for distances. That
// sees the whole at once, and withstands much noise, but straightens what is bent.
func (s *search) fromPaths(g *Graph, care int) Points {
	points := s.scalePaths(g, s.dim+spareDimensions)
	s.shake(g, points, 0, 0.02)
	return s.flatten(g, points, care)
}

// scalePaths is classical scaling from a few columns of the matrix, known as pivot MDS.
// Each pivot is the farthest point from those before it.
func (s *search) scalePaths(g *Graph, dim int) Points {
	pivots := min(g.N, max(min(8+g.N/8, 40), 2*dim))
	columns := NewPoints(g.N, pivots)
	fromPivots := slices.Repeat([]float64{math.Inf(1)}, g.N)
	pivot := s.random.IntN(g.N)
	for k := 0; k < pivots && s.ctx.Err() == nil; k++ {
		reached, paths := g.nearest(pivot, g.N)
		for at, i := range reached {
			columns.At(i)[k] = paths[at] * paths[at]
			fromPivots[i] = min(fromPivots[i], paths[at])
		}
		for _, l := range g.around(pivot) { // noise makes detours look like short cuts
			length := g.Edges[l.edge].Length
			columns.At(int(l.to))[k] = length * length
		}
		pivot = floats.MaxIdx(fromPivots)
		s.work += 3 * len(g.Edges)
	}
	for i := range g.N {
		floats.AddConst(-floats.Sum(columns.At(i))/float64(pivots), columns.At(i))
	}
	spreads := columns.TurnToAxes()
	points := columns.resized(dim)
	for k, spread := range spreads[:min(dim, pivots)] {
		// The columns stretch each axis by its eigenvalue, and not by the root of it.
		scale := 1 / (math.Pow(spread, 0.25) + 1e-4*math.Pow(spreads[0], 0.25) + apart)
		for i := range g.N {
			points.At(i)[k] *= scale
		}
	}
	wanted, found := 0.0, apart
	for _, e := range g.Edges {
		wanted += e.Length
		found += e.Length + points.Misfit(e)
	}
	floats.Scale(wanted/found, points.X)
	return points
}

// lift lets the points out into spare dimensions, and presses them back.
func (s *search) lift(g *Graph, points Points, care int) Points {
	lifted := points.resized(s.dim + spareDimensions)
	s.shake(g, lifted, s.dim, 0.4)
	return s.flatten(g, lifted, care)
}

// shake adds noise, as a share of each point's mean edge, from the given axis on.
func (s *search) shake(g *Graph, points Points, firstAxis int, share float64) {
	for i := range g.N {
		length := 0.0
		for _, l := range g.around(i) {
			length += g.Edges[l.edge].Length / float64(g.degree(i))
		}
		for k := firstAxis; k < points.Dim; k++ {
			points.At(i)[k] += share * length * s.random.NormFloat64()
		}
	}
}

// flatten relaxes points that have spare dimensions, while it presses ever harder on
// the thinnest of them. A higher care presses in more and longer stages.
func (s *search) flatten(g *Graph, points Points, care int) Points {
	const lightest, hardest = 1e-3, 1e-1
	d := newDescent(g.Edges, points, nil)
	d.flat = s.dim
	growth := math.Pow(hardest/lightest, 1/float64(2*care))
	for stage := range 2*care + 2 {
		d.run(s.ctx, 30*care, 1e-5)
		points.TurnToAxes()
		d.squeeze, d.history = lightest*math.Pow(growth, float64(stage)), nil
	}
	s.work += 2 * d.evaluations * len(g.Edges)
	points = points.resized(s.dim)
	s.relax(g, points)
	return points
}
