package stress

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// seating finds where one point fits best among neighbours that stay still.
type seating struct {
	neighbours Points
	edges      []Edge
}

// seat is a position for that point, and its stress there.
type seat struct {
	at     []float64
	stress float64
}

// newSeating takes the neighbours of point i that are placed, or all if that is nil.
func newSeating(g *Graph, points Points, i int, placed []bool) seating {
	s := seating{neighbours: Points{Dim: points.Dim}, edges: make([]Edge, 0, g.degree(i))}
	for _, l := range g.around(i) {
		if placed == nil || placed[l.to] {
			s.neighbours.X = append(s.neighbours.X, points.At(int(l.to))...)
			s.edges = append(s.edges, g.Edges[l.edge])
		}
	}
	return s
}

func (s seating) stressAt(at []float64) (sum float64) {
	for k, e := range s.edges {
		misfit := distance(at, s.neighbours.At(k)) - e.Length
		sum += e.Weight * misfit * misfit
	}
	return sum
}

// seats returns the best position on each side of the plane that fits the neighbours,
// the better first. Along the plane, differences of squared distances are linear in
// the position. What remains of the distances is the height above it. Where the
// neighbours leave more than one direction free, random chooses among them.
func (s seating) seats(random func() float64) [2]seat {
	centred := s.neighbours.clone()
	foot := centred.centre()
	axes, spreads := centred.principalAxes()
	dim := centred.Dim
	offset, normal := make([]float64, dim), make([]float64, dim)
	for k, spread := range spreads {
		if k == dim-1 || spread <= 1e-12*spreads[0] {
			floats.AddScaled(normal, random(), axes.At(k))
			continue
		}
		moment := 0.0
		for j, e := range s.edges {
			neighbour := centred.At(j)
			moment += floats.Dot(neighbour, axes.At(k)) * (floats.Dot(neighbour, neighbour) - e.Length*e.Length)
		}
		floats.AddScaled(offset, moment/(2*spread), axes.At(k))
	}
	floats.Add(foot, offset)
	squaredHeight, squaredLength := 0.0, 0.0
	for j, e := range s.edges {
		across := distance(offset, centred.At(j))
		squaredLength += e.Length * e.Length
		squaredHeight += e.Length*e.Length - across*across
	}
	// In the plane itself no force would lead out of it.
	height := math.Sqrt(max(squaredHeight, 1e-3*squaredLength) / float64(len(s.edges)))
	floats.Scale(height/(floats.Norm(normal, 2)+apart), normal)
	above := s.improve(floats.AddTo(offset, foot, normal))
	below := s.improve(floats.SubTo(foot, foot, normal))
	if below.stress < above.stress {
		return [2]seat{below, above}
	}
	return [2]seat{above, below}
}

// improve takes a few steps of the Levenberg-Marquardt method.
func (s seating) improve(at []float64) seat {
	dim := len(at)
	best := seat{at, s.stressAt(at)}
	system := NewPoints(dim, dim+1) // the normal equations, each with its right side
	along, trial := make([]float64, dim+1), make([]float64, dim)
	damping := 1e-3
	for range 12 {
		clear(system.X)
		for j, e := range s.edges {
			length := distance(best.at, s.neighbours.At(j)) + apart
			for k, x := range s.neighbours.At(j) {
				along[k] = (best.at[k] - x) / length
			}
			along[dim] = e.Length - length
			for k := range dim {
				row := system.At(k)
				for c, x := range along {
					row[c] += e.Weight * along[k] * x
				}
				row[k] += damping * e.Weight
			}
		}
		eliminate(system)
		for k := range dim {
			trial[k] = best.at[k] + system.At(k)[dim]
		}
		stress := s.stressAt(trial)
		settled := math.Abs(stress-best.stress) <= 1e-3*stress
		if stress < best.stress {
			copy(best.at, trial)
			best.stress = stress
			damping = max(1e-9, damping/10)
		} else {
			damping *= 20
		}
		if settled {
			break
		}
	}
	return best
}

// eliminate solves a small positive definite system by the Gauss-Jordan method, and
// leaves the solution in its last column.
func eliminate(system Points) {
	for k := range system.Len() {
		pivot := system.At(k)
		floats.Scale(1/pivot[k], pivot)
		for r := range system.Len() {
			if row := system.At(r); r != k {
				floats.AddScaled(row, -row[k], pivot)
			}
		}
	}
}
