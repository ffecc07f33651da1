package brainmask

import (
	"math"
	"slices"
)

// shape is a set of a grid's voxels.
type shape struct {
	grid    [3]int
	spacing [3]float64
	inside  []bool
}

func (s shape) stride(axis int) int { return [3]int{1, s.grid[0], s.grid[0] * s.grid[1]}[axis] }

// finest returns the length of a step.
func (s shape) finest() float64 { return slices.Min(s.spacing[:]) }

// radius returns, in steps, that of a disc as large as the fullest slice.
func (s shape) radius() float64 {
	fullest := 0
	for slice := range slices.Chunk(s.inside, s.stride(2)) {
		area := 0
		for _, inside := range slice {
			if inside {
				area++
			}
		}
		fullest = max(fullest, area)
	}
	return math.Sqrt(float64(fullest)*s.spacing[0]*s.spacing[1]/math.Pi) / s.finest()
}

// eroded does not wear away the faces where the grid cuts the shape.
func (s shape) eroded(steps int) shape  { return s.spread(false, steps) }
func (s shape) dilated(steps int) shape { return s.spread(true, steps) }

// withRim adds a voxel along each axis, except across slices that are far thicker
// than a voxel is wide.
func (s shape) withRim() shape {
	const maxAspect = 2.5
	return s.step(true, func(axis int) bool { return s.spacing[axis] <= maxAspect*s.finest() })
}

// spread lets a value invade its neighbours, about equally far along each axis.
func (s shape) spread(value bool, steps int) shape {
	for step := range steps {
		s = s.step(value, func(axis int) bool {
			voxelsPerStep := s.finest() / s.spacing[axis]
			return math.Round(float64(step+1)*voxelsPerStep) > math.Round(float64(step)*voxelsPerStep)
		})
	}
	return s
}

// step returns a new shape in which a value has moved one voxel along some axes.
func (s shape) step(value bool, moves func(axis int) bool) shape {
	next := slices.Clone(s.inside)
	for axis, n := range s.grid {
		if n <= 2 || !moves(axis) { // a pair of slices may lie far apart
			continue
		}
		// Within a block, voxels a stride apart are neighbours along the axis.
		stride := s.stride(axis)
		for block := 0; block < len(next); block += n * stride {
			for voxel := block + stride; voxel < block+n*stride; voxel++ {
				if s.inside[voxel] != s.inside[voxel-stride] {
					next[voxel], next[voxel-stride] = value, value
				}
			}
		}
	}
	s.inside = next
	return s
}

// flood sets to !value the piece of voxels with that value around a start, moving
// along the first few axes. It returns the voxels, in the memory of piece.
func (s shape) flood(start int, value bool, axes int, piece []int) []int {
	piece = piece[:0]
	visit := func(voxel int) {
		if s.inside[voxel] == value {
			s.inside[voxel] = !value
			piece = append(piece, voxel)
		}
	}
	visit(start)
	for i := 0; i < len(piece); i++ { // the piece grows meanwhile
		voxel := piece[i]
		rest, stride := voxel, 1
		for _, n := range s.grid[:axes] {
			if rest%n > 0 {
				visit(voxel - stride)
			}
			if rest%n < n-1 {
				visit(voxel + stride)
			}
			rest, stride = rest/n, stride*n
		}
	}
	return piece
}

func (s shape) largestPiece() shape {
	s.inside = slices.Clone(s.inside)
	var largest, piece []int
	for voxel := range s.inside {
		if !s.inside[voxel] {
			continue
		}
		piece = s.flood(voxel, true, len(s.grid), piece)
		if len(piece) > len(largest) {
			largest, piece = piece, largest
		}
	}
	// The floods have cleared every piece.
	for _, voxel := range largest {
		s.inside[voxel] = true
	}
	return s
}

// fillHoles works slice by slice, since a hole may be open to the grid's top or bottom.
func (s shape) fillHoles() {
	width, area := s.grid[0], s.stride(2)
	reached := shape{grid: s.grid, inside: make([]bool, area)}
	var piece []int
	for slice := range slices.Chunk(s.inside, area) {
		copy(reached.inside, slice)
		for x := range width {
			piece = reached.flood(x, false, 2, piece)
			piece = reached.flood(area-1-x, false, 2, piece)
		}
		for row := 0; row < area; row += width {
			piece = reached.flood(row, false, 2, piece)
			piece = reached.flood(row+width-1, false, 2, piece)
		}
		for voxel, isReached := range reached.inside {
			slice[voxel] = slice[voxel] || !isReached
		}
	}
}
