package stress

import "slices"

// Loose returns, in ascending order, points that the edges cannot fix in so many
// dimensions, relative to the anchors or else to the largest firm part.
//
// A part that hangs on dim points or fewer can be mirrored in them, or swung about
// them. So a firm point needs dim+1 paths to the rest that share no point. That is
// necessary and not sufficient: in a very sparse graph, others may be loose too.
func Loose(g *Graph, dim int, anchors []int) []int {
	if len(anchors) > 0 {
		return looseFrom(g, dim, anchors)
	}
	if g.N <= dim+1 && 2*len(g.Edges) == g.N*(g.N-1) {
		return nil
	}
	degrees := make([]float64, g.N)
	for i := range degrees {
		degrees[i] = float64(g.degree(i))
	}
	const mostSeeds = 8
	loose := mostFirst(degrees)
	untried := slices.Clone(loose)
	for seeds := 0; seeds < mostSeeds && len(untried) > 0 && 2*len(loose) > g.N; seeds++ {
		found := looseFrom(g, dim, tightGroup(g, untried[0], min(dim+1, g.N-1)))
		if len(found) < len(loose) && hasEnoughEdges(g, dim, found) {
			loose = found
		}
		stillLoose := Marked(g.N, found)
		untried = slices.DeleteFunc(untried, func(i int) bool { return !stillLoose[i] })
	}
	slices.Sort(loose)
	return loose
}

// hasEnoughEdges reports whether the other points have all their edges, or more than
// their degrees of freedom.
func hasEnoughEdges(g *Graph, dim int, loose []int) bool {
	isLoose := Marked(g.N, loose)
	points, edges := g.N-len(loose), 0
	for _, e := range g.Edges {
		if !isLoose[e.I] && !isLoose[e.J] {
			edges++
		}
	}
	return 2*edges == points*(points-1) || points > dim+1 && edges > dim*points-dim*(dim+1)/2
}

// looseFrom spreads firmness from the seed. Most points have enough firm neighbours,
// and only the others need a search for paths.
func looseFrom(g *Graph, dim int, seed []int) (loose []int) {
	firm, decided := make([]bool, g.N), Marked(g.N, seed)
	support := make([]int, g.N)
	var frontier []int
	waiting := slices.Clone(seed)
	for len(waiting)+len(frontier) > 0 {
		if len(waiting) == 0 {
			i := frontier[0]
			frontier = frontier[1:]
			if decided[i] {
				continue
			}
			cutOff := cutOffWith(g, i, firm, dim+1)
			for _, j := range cutOff {
				decided[j] = true
			}
			if cutOff != nil {
				continue
			}
			decided[i] = true
			waiting = append(waiting, i)
		}
		i := waiting[0]
		waiting = waiting[1:]
		firm[i] = true
		for _, l := range g.around(i) {
			j := int(l.to)
			support[j]++
			if support[j] == 1 {
				frontier = append(frontier, j)
			}
			if support[j] > dim && !decided[j] {
				decided[j] = true
				waiting = append(waiting, j)
			}
		}
	}
	for i := range g.N {
		if !firm[i] {
			loose = append(loose, i)
		}
	}
	return loose
}

// cutOffWith returns nil if so many paths that share no other point lead from the
// source to firm points. Otherwise it returns the points on its side of the narrowest
// cut. The paths are a maximum flow, in which each point is a gate in, then a gate out.
func cutOffWith(g *Graph, source int, firm []bool, paths int) []int {
	type gate struct {
		point int
		out   bool
	}
	start := gate{source, true}
	feeder := map[int]int{} // the point before each one that is on a path
	for range paths {
		cameFrom := map[gate]gate{start: start}
		reached := []gate{start}
		end := start
		for next := 0; next < len(reached) && end == start; next++ {
			here := reached[next]
			visit := func(to gate) {
				if _, seen := cameFrom[to]; !seen {
					cameFrom[to] = here
					reached = append(reached, to)
				}
			}
			before, used := feeder[here.point]
			switch {
			case here.out:
				for _, l := range g.around(here.point) {
					visit(gate{int(l.to), false})
				}
				visit(gate{here.point, false})
			case used:
				visit(gate{before, true})
			case firm[here.point]:
				end = here
			default:
				visit(gate{here.point, true})
			}
		}
		if end == start {
			var side []int
			for _, at := range reached {
				if at.out {
					side = append(side, at.point)
				}
			}
			return side
		}
		for at := end; at != start; at = cameFrom[at] {
			if from := cameFrom[at]; !at.out && from.point == at.point {
				delete(feeder, at.point)
			} else if !at.out {
				feeder[at.point] = from.point
			}
		}
	}
	return nil
}
