package stress

import (
	"context"
	"math"
	"slices"
)

// Keep is Settle with some edges held at their lengths. It also returns the largest
// misfit among those, over the longest of them, which stays large if no nearby layout
// has them all.
//
// It is the method of multipliers: a kept edge is made stiff, and its length is then
// offset by whatever misfit remains. Each time that fails to halve the misfit, the
// edge is made stiffer.
func Keep(ctx context.Context, g *Graph, points Points, pinned []bool, kept []int, limits Limits) (Outcome, float64) {
	const mostRounds, stiffening, stiffest = 60, 10, 1e4
	offset := &Graph{N: g.N, Edges: slices.Clone(g.Edges), start: g.start, links: g.links}
	longest := math.Sqrt(apart)
	for _, k := range kept {
		longest = max(longest, g.Edges[k].Length)
	}
	var outcome Outcome
	gap, stiffness, steps := math.Inf(1), 1.0, 0
	for range mostRounds {
		outcome = Settle(ctx, offset, points, pinned, limits)
		steps += outcome.Steps
		limits.Steps -= outcome.Steps
		before := gap
		gap = 0
		for _, k := range kept {
			gap = max(gap, math.Abs(points.Misfit(g.Edges[k]))/longest)
		}
		if gap <= 10*limits.Tolerance || limits.Steps <= 0 {
			break
		}
		factor := 1.0
		if gap > before/2 && stiffness < stiffest {
			factor = stiffening
		}
		stiffness *= factor
		for _, k := range kept {
			e := &offset.Edges[k]
			e.Length = g.Edges[k].Length - points.Misfit(*e)/factor
			e.Weight *= factor
		}
	}
	outcome.Steps = steps
	return outcome, gap
}
