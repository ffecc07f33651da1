package scan

import (
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/linalg/quartic"
)

// A tensor's components, in the order in which a fit gives them.
const (
	xx = iota
	xy
	xz
	yy
	yz
	zz
	tensorComponents
)

var tensorOrders = [...][]int{
	FSL:    {xx, xy, xz, yy, yz, zz},
	MRtrix: {xx, yy, zz, xy, xz, yz},
	NIfTI:  {xx, xy, yy, xz, yz, zz},
}

// order returns, for each volume of a map's file, its place among the fit's
// components. FSL and NIfTI have no order for the kurtosis tensor, so it keeps DIPY's.
func (c Convention) order(m Map) []int {
	switch {
	case m.IsTensor:
		return tensorOrders[c]
	case m.Components == quartic.Len && c == MRtrix:
		return quartic.MRtrixOrder[:]
	}
	order := make([]int, m.Components)
	for i := range order {
		order[i] = i
	}
	return order
}

// ComponentOrder names the components of a map that has TensorEncoding, in the
// convention's order.
func (c Convention) ComponentOrder(m Map) (names []string) {
	entries := quartic.Entries[:]
	if m.IsTensor {
		entries = quartic.Pairs[:]
	}
	for _, place := range c.order(m) {
		name := ""
		for axis, power := range entries[place] {
			name += strings.Repeat("xyz"[axis:axis+1], power)
		}
		names = append(names, name)
	}
	return names
}

// reorder puts a map in the convention's order. It works in place, since the
// tensors are the largest of the maps.
func (c Convention) reorder(m Map, values []float32) {
	order := c.order(m)
	if slices.IsSorted(order) {
		return
	}
	voxels := len(values) / len(order)
	const block = 1024 // voxels whose components stay in the cache
	old := make([]float32, block*len(order))
	for first := 0; first < voxels; first += block {
		n := min(block, voxels-first)
		for i, from := range order {
			copy(old[i*block:][:n], values[from*voxels+first:])
		}
		for i := range order {
			copy(values[i*voxels+first:][:n], old[i*block:])
		}
	}
}
