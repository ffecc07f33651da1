package stress

import (
	"cmp"
	"slices"
)

// mend undoes folds: of single points by reseating them, and of larger parts by
// solving a patch around the worst strain afresh.
func (s *search) mend(g *Graph, points Points) {
	const mostRounds, patience = 30, 8
	tries := make([]int, g.N) // failed patches that had each point in their core
	for range mostRounds {
		if s.reseat(g, points, nil) {
			s.settle(g, points, nil)
		}
		if s.exact(g, points) {
			return
		}
		strain, typical := strains(g, points)
		failures, mended := 0, false
		for _, centre := range mostFirst(strain) {
			if failures == patience || strain[centre] < 2*typical || s.exhausted() {
				break
			}
			if tries[centre] >= 2 || strainAt(g, points, centre) < strain[centre]/2 {
				continue
			}
			if slices.ContainsFunc(s.patchSizes(g), func(size int) bool { return s.patch(g, points, centre, size) }) {
				mended = true
				continue
			}
			failures++
			tries[centre]++
			for _, l := range g.around(centre) {
				tries[l.to]++
			}
			tries[centre]++
		}
		if !mended {
			return
		}
		s.settle(g, points, nil)
	}
}

func (s *search) patchSizes(g *Graph) []int {
	sizes := []int{7 * s.dim, 18 * s.dim, 50 * s.dim}
	return slices.DeleteFunc(sizes, func(size int) bool { return size >= g.N })
}

// reseat moves each point that fits clearly better elsewhere, and reports whether
// any did.
func (s *search) reseat(g *Graph, points Points, pinned []bool) (moved bool) {
	for i := range g.N {
		if g.degree(i) <= s.dim || pinned != nil && pinned[i] || s.ctx.Err() != nil {
			continue
		}
		seating := newSeating(g, points, i, nil)
		stress := seating.stressAt(points.At(i))
		if stress <= negligible*size(seating.edges) {
			continue
		}
		if best := s.seatsOf(g, points, i, nil)[0]; best.stress < 0.9*stress {
			copy(points.At(i), best.at)
			moved = true
		}
	}
	return moved
}

// strainAt returns the mean stress of a point's edges.
func strainAt(g *Graph, points Points, i int) (mean float64) {
	for _, l := range g.around(i) {
		mean += points.Stress(g.Edges[l.edge:l.edge+1]) / float64(g.degree(i))
	}
	return mean
}

// strains returns the strain at each point, and their median.
func strains(g *Graph, points Points) (strain []float64, median float64) {
	strain = make([]float64, g.N)
	for i := range strain {
		strain[i] = strainAt(g, points, i)
	}
	return strain, slices.Sorted(slices.Values(strain))[g.N/2]
}

// mostFirst returns the indices of the values, from the largest down.
func mostFirst(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return order
}

// afresh returns the best of a few new layouts of a small connected graph.
func (s *search) afresh(g *Graph, current Points) Points {
	grown := s.grow(g, s.random.IntN(g.N))
	s.relax(g, grown)
	best := slices.MinFunc([]Points{grown, s.fromPaths(g), s.lift(g, current)}, byStress(g))
	if s.reseat(g, best, nil) {
		s.relax(g, best)
	}
	return best
}

func byStress(g *Graph) func(a, b Points) int {
	return func(a, b Points) int { return cmp.Compare(a.Stress(g.Edges), b.Stress(g.Edges)) }
}

// patch solves the points nearest to the centre on their own, and stitches the rest
// to them. It keeps the result, and returns true, if the whole then fits better.
func (s *search) patch(g *Graph, points Points, centre, size int) bool {
	ball, _ := g.nearest(centre, size)
	local := g.among(ball)
	current := points.Pick(ball)
	strained := current.Stress(local.Edges)
	fresh := s.afresh(local, current)
	s.relax(local, current)
	ratio := fresh.Stress(local.Edges) / current.Stress(local.Edges)
	if !(ratio < 0.95) {
		return false
	}
	goal := points.Stress(g.Edges) - 0.02*strained
	for _, core := range []int{len(ball) / 3, 2 * len(ball) / 3} {
		trial := stitch(g, points, ball, core, fresh)
		s.work += 3 * len(g.Edges)
		surroundings, _ := g.cut(ball, everyPoint)
		s.relaxPart(g, trial, surroundings, everyPoint, 60)
		if stress := trial.Stress(g.Edges); stress >= goal && ratio < 0.5 && !s.exhausted() {
			s.relax(g, trial) // distant parts may have to give way
		}
		if trial.Stress(g.Edges) < goal {
			copy(points.X, trial.X)
			return true
		}
	}
	return false
}

func everyPoint(int) bool { return true }

// stitch takes the ball from the fresh layout. Without the ball's first points, its
// core, the graph falls into parts. Each is moved as a whole, and mirrored if need be,
// to match the fresh layout where they overlap. That undoes a twist in a corridor.
func stitch(g *Graph, points Points, ball []int, core int, fresh Points) Points {
	stitched := points.clone()
	stitched.Put(ball, fresh)
	inBall := make([]bool, g.N)
	for _, i := range ball {
		inBall[i] = true
	}
	for _, part := range g.componentsWithout(ball[:core]) {
		overlap := slices.DeleteFunc(slices.Clone(part), func(i int) bool { return !inBall[i] })
		if len(overlap) == len(part) {
			continue
		}
		if len(overlap) <= points.Dim {
			overlap = ball
		}
		moved := points.Pick(part)
		moved.Align(points.Pick(overlap), stitched.Pick(overlap))
		stitched.Put(part, moved)
	}
	if core > len(ball)/2 {
		stitched.Put(ball, fresh)
	}
	return stitched
}
