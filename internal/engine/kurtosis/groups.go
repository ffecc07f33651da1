package kurtosis

import (
	"maps"
	"math"
	"slices"
)

const (
	// minShell volumes of one b-value repay the cost of summing them as a shell.
	minShell = 6
	// leastShell is a share of the largest b-value whose fourth power is far from underflow.
	leastShell = 1e-9
)

// groupVolumes returns the table that kernel.GroupZero describes, and its number of shells.
func groupVolumes(bvals []float64, directions [][3]float64) (table []int32, shells int) {
	var zero, loose []int32
	byB, least := map[float64][]int32{}, leastShell*slices.Max(bvals)
	for v, g := range directions {
		isUnit := math.Abs(g[0]*g[0]+g[1]*g[1]+g[2]*g[2]-1) < 1e-14
		switch b, volume := bvals[v], int32(v); {
		case b == 0:
			zero = append(zero, volume)
		case b > least && isUnit:
			byB[b] = append(byB[b], volume)
		default:
			loose = append(loose, volume)
		}
	}
	var whole [][]int32
	for _, b := range slices.Sorted(maps.Keys(byB)) {
		if len(byB[b]) < minShell {
			loose = append(loose, byB[b]...)
		} else {
			whole = append(whole, byB[b])
		}
	}

	groups := append([][]int32{zero, loose}, whole...)
	table = make([]int32, len(groups)+1)
	for i, volumes := range groups {
		table[i] = int32(len(table))
		table = append(table, volumes...)
	}
	table[len(groups)] = int32(len(table))
	return table, len(whole)
}
