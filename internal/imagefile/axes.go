package imagefile

import "math"

// Axes describes the same voxels in another order: new axis i runs along the
// old axis From[i], backwards if Reversed[i].
type Axes struct {
	From     [3]int
	Reversed [3]bool
}

// MatchAxes returns the order that brings a grid's axes nearest to those of target.
func MatchAxes(affine, target [3][4]float64) (a Axes) {
	var taken [3]bool
	for i := range 3 {
		best := -1.0
		for old := range 3 {
			dot := affine[0][old]*target[0][i] + affine[1][old]*target[1][i] + affine[2][old]*target[2][i]
			along := math.Abs(dot) / math.Hypot(affine[0][old], math.Hypot(affine[1][old], affine[2][old]))
			if !taken[old] && !(along <= best) { // also true of NaN, so that some axis is always taken
				best = along
				a.From[i] = old
				a.Reversed[i] = dot < 0
			}
		}
		taken[a.From[i]] = true
	}
	return a
}

// Place returns the lengths and the affine that leave every voxel where it was.
func (a Axes) Place(grid [3]int, affine [3][4]float64) (newGrid [3]int, newAffine [3][4]float64) {
	for row, steps := range affine {
		newAffine[row][3] = steps[3]
		for i, old := range a.From {
			newGrid[i] = grid[old]
			newAffine[row][i] = steps[old]
			if a.Reversed[i] {
				newAffine[row][i] = -steps[old]
				newAffine[row][3] += steps[old] * float64(grid[old]-1)
			}
		}
	}
	return newGrid, newAffine
}

// Reorder returns a mask on the old grid in the new order.
func (a Axes) Reorder(mask []bool, grid [3]int) []bool {
	// Under this affine a voxel's first coordinate is its old index.
	grid, index := a.Place(grid, [3][4]float64{{1, float64(grid[0]), float64(grid[0] * grid[1])}})
	dx, dy, dz := int(index[0][0]), int(index[0][1]), int(index[0][2])
	first := int(index[0][3])
	reordered := make([]bool, 0, len(mask))
	for z := range grid[2] {
		for y := range grid[1] {
			for x := range grid[0] {
				reordered = append(reordered, mask[first+x*dx+y*dy+z*dz])
			}
		}
	}
	return reordered
}
