package imagefile

import (
	"slices"
	"testing"
)

func TestEveryOrderOfAxesIsMatchedAndLeavesVoxelsInPlace(t *testing.T) {
	grid := [3]int{2, 3, 4}
	affine := [3][4]float64{{2, 0.5, 0, 10}, {-0.25, 3, 1, 20}, {0, -0.5, 8, 30}}
	mask := make([]bool, 2*3*4)
	const voxel = 1 + 2*2 + 1*2*3
	mask[voxel] = true
	for _, from := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		for flips := range 8 {
			axes := Axes{From: from, Reversed: [3]bool{flips&1 != 0, flips&2 != 0, flips&4 != 0}}
			newGrid, newAffine := axes.Place(grid, affine)
			if got := MatchAxes(affine, newAffine); got != axes {
				t.Errorf("%v was matched as %v", axes, got)
			}
			moved := slices.Index(axes.Reorder(mask, grid), true)
			if got, want := position(newGrid, newAffine, moved), position(grid, affine, voxel); got != want {
				t.Errorf("%v moves the voxel from %v to %v", axes, want, got)
			}
		}
	}
}

// At 45°, both axes lie equally near each of the target's.
func TestNoAxisIsMatchedTwice(t *testing.T) {
	turned := [3][4]float64{{1, -1, 0}, {1, 1, 0}, {0, 0, 1}}
	upright := [3][4]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	if got, want := MatchAxes(turned, upright), (Axes{From: [3]int{0, 1, 2}}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func position(grid [3]int, affine [3][4]float64, voxel int) (at [3]float64) {
	x, y, z := voxel%grid[0], voxel/grid[0]%grid[1], voxel/grid[0]/grid[1]
	for i, row := range affine {
		at[i] = row[0]*float64(x) + row[1]*float64(y) + row[2]*float64(z) + row[3]
	}
	return at
}
