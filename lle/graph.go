package lle

import (
	"slices"

	"github.com/conefit/conefit/internal/linalg/sparse"
)

// components returns the connected parts of a graph, whatever the directions of
// its edges, by falling size and each in ascending order.
func components(forward, backward *sparse.Matrix) (parts [][]int32) {
	seen := make([]bool, forward.Order())
	for i := range seen {
		if !seen[i] {
			part := reach(int32(i), seen, forward, backward)
			slices.Sort(part)
			parts = append(parts, part)
		}
	}
	slices.SortStableFunc(parts, func(a, b []int32) int { return len(b) - len(a) })
	return parts
}

// closedGroups counts the strongly connected sets that no edge leaves.
func closedGroups(backward *sparse.Matrix) (count int) {
	// Searching against the edges enters such a set only by starting in it. Any
	// other start is reached from a later one.
	var starts []int32
	seen := make([]bool, backward.Order())
	for i := range seen {
		if !seen[i] {
			starts = append(starts, int32(i))
			reach(int32(i), seen, backward)
		}
	}
	clear(seen)
	for _, i := range slices.Backward(starts) {
		if !seen[i] {
			count++
			reach(i, seen, backward)
		}
	}
	return count
}

// reach marks and returns the unseen points that the graphs lead to.
func reach(start int32, seen []bool, graphs ...*sparse.Matrix) []int32 {
	found := []int32{start}
	seen[start] = true
	for next := 0; next < len(found); next++ {
		for _, graph := range graphs {
			ends, _ := graph.Row(int(found[next]))
			for _, end := range ends {
				if !seen[end] {
					seen[end] = true
					found = append(found, end)
				}
			}
		}
	}
	return found
}
