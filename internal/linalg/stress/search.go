package stress

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// negligible is the share of Σ w·length² below which a stress counts as none.
const negligible = 1e-13

// search holds what the attempts at a layout share.
type search struct {
	ctx    context.Context //nolint:containedctx // it lives for one call
	dim    int
	random *rand.Rand
	// work counts evaluations of an edge. Unlike time, it is the same in every run.
	work, budget int
}

func newSearch(ctx context.Context, g *Graph, dim int) *search {
	const leastBudget, budgetPerEdge, edgesPerPoint = 150e6, 3000, 10
	budget := leastBudget + budgetPerEdge*min(len(g.Edges), edgesPerPoint*g.N)
	return &search{ctx: ctx, dim: dim, random: rand.New(rand.NewPCG(1, 2)), budget: budget}
}

func (s *search) exhausted() bool { return s.work > s.budget || s.ctx.Err() != nil }

func (s *search) exact(g *Graph, points Points) bool {
	return points.Stress(g.Edges) <= negligible*size(g.Edges)
}

// Search returns the layout of a connected graph with the least stress that it finds.
//
// It starts in turn by growth and from shortest paths, and mends each start. It stops
// when the fit is exact, when two starts have reached the best minimum, or when its
// allowance of work is spent.
func Search(ctx context.Context, g *Graph, dim int) Points {
	const mostStarts = 24
	s := newSearch(ctx, g, dim)
	var best Points
	least, agreeing := math.Inf(1), 0
	for attempt := range mostStarts {
		points := s.start(g, attempt, best)
		s.settle(g, points, nil)
		// A start that is far behind is rarely worth the work that mending takes.
		if points.Stress(g.Edges) < 3*least || s.work < s.budget/2 && g.N < 2000 {
			s.mend(g, points)
		}
		stress := points.Stress(g.Edges)
		// Minima that differ by less than one edge's noise are as good as each other.
		margin := min(least, stress) * min(1e-3, 2/float64(len(g.Edges)+1))
		switch {
		case stress < least-margin:
			agreeing = 1
		case stress <= least+margin && attempt%4 != 3:
			agreeing++
		}
		if attempt == 0 || stress < least {
			best, least = points, stress
		}
		if s.exact(g, best) || attempt > 0 && s.exhausted() || agreeing >= 2 && len(s.folded(g, best)) == 0 {
			break
		}
	}
	s.unfold(g, best)
	return best
}

func (s *search) start(g *Graph, attempt int, best Points) Points {
	switch attempt % 4 {
	case 1:
		return s.fromPaths(g)
	case 3:
		return s.lift(g, best)
	}
	// Growth begins where there are many edges.
	first := s.random.IntN(g.N)
	for range 4 {
		if other := s.random.IntN(g.N); g.degree(other) > g.degree(first) {
			first = other
		}
	}
	return s.grow(g, first)
}

// relax lowers the stress for a while.
func (s *search) relax(g *Graph, points Points) {
	d := newDescent(g.Edges, points, nil)
	d.run(s.ctx, 120, 1e-7)
	s.work += d.evaluations * len(g.Edges)
}

// settle lowers the stress far enough to compare one minimum with another.
func (s *search) settle(g *Graph, points Points, pinned []bool) {
	s.work += Settle(s.ctx, g, points, pinned, Limits{Tolerance: 1e-8, Steps: 300}).work
}

// relaxPart moves only the inner points, which are held by the others that admit
// accepts. It returns the mean stress of their edges.
func (s *search) relaxPart(g *Graph, points Points, inner []int, admit func(int) bool, steps int) float64 {
	involved, edges := g.cut(inner, admit)
	part := points.Pick(involved)
	d := newDescent(edges, part, func(at int) bool { return at >= len(inner) })
	d.run(s.ctx, steps, 1e-10)
	points.Put(inner, part)
	s.work += (d.evaluations + 10) * len(edges)
	return d.value / float64(max(1, len(edges)))
}

func (s *search) seatsOf(g *Graph, points Points, i int, placed []bool) [2]seat {
	seating := newSeating(g, points, i, placed)
	s.work += 500 + 30*len(seating.edges)
	return seating.seats(s.random.NormFloat64)
}

// Folded returns, in ascending order, the points around which the layout is probably
// folded: the strain there stands out, and yet a patch fits far better on its own.
// A wrong distance strains the patch too, and so is not taken for a fold.
func Folded(ctx context.Context, g *Graph, points Points) []int {
	return newSearch(ctx, g, points.Dim).folded(g, points)
}

func (s *search) folded(g *Graph, points Points) (folded []int) {
	const mostPatches = 6
	// Misfits below a ten-thousandth of the lengths do not show.
	visible := 1e-8 * size(g.Edges) / float64(max(1, len(g.Edges)))
	strain, typical := strains(g, points)
	seen := make([]bool, g.N)
	patches := 0
	for _, centre := range mostFirst(strain) {
		standsOut := strain[centre] > 10*typical
		if patches == mostPatches || strain[centre] <= visible || patches > 0 && !standsOut {
			break
		}
		if seen[centre] {
			continue
		}
		patches++
		ball, _ := g.nearest(centre, 18*s.dim)
		local, current := g.among(ball), points.Pick(ball)
		// A patch with few more edges than coordinates can fit any lengths.
		redundant := len(local.Edges) > (s.dim+1)*len(ball)
		ratio := s.afresh(local, current).Stress(local.Edges) / current.Stress(local.Edges)
		isFold := redundant && (ratio < 1e-5 || standsOut && ratio < 0.2)
		for _, i := range ball {
			if isFold && !seen[i] && strain[i] > strain[centre]/4 {
				folded = append(folded, i)
			}
			seen[i] = true
		}
	}
	slices.Sort(folded)
	return folded
}
