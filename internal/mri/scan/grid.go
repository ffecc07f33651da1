package scan

import (
	"fmt"
	"math"

	"github.com/conefit/conefit/nifti"
)

// gridTolerance, in voxels, lets a qform stand in for the sform it was rounded from.
const gridTolerance = 0.1

// checkSameGrid compares the image with another input, which messages call what.
func (s *scan) checkSameGrid(what, path string, other nifti.Header) error {
	image := s.image.header
	offset := gridOffset(image, other)
	remedy := "resample the " + what + " onto the image's grid"
	switch {
	case other.Grid() != image.Grid():
		return fmt.Errorf("%s: the %s has %s voxels, but %s has %s: %s",
			path, what, gridSize(other), s.source.Image, gridSize(image), remedy)
	case isOriented(other) != isOriented(image):
		s.warn(fmt.Errorf("only one of %s and %s states its orientation, so they are matched voxel by voxel",
			path, s.source.Image))
	case !(offset <= gridTolerance):
		return fmt.Errorf("%s: the %s has the shape of %s but another affine, which moves it by up to %.1f voxels: %s",
			path, what, s.source.Image, offset, remedy)
	}
	return nil
}

// axisLength returns the length of a voxel's edge along one axis of the grid.
func axisLength(affine [3][4]float64, axis int) float64 {
	return math.Hypot(affine[0][axis], math.Hypot(affine[1][axis], affine[2][axis]))
}

// spacing returns the size of a voxel, taking it for a cube if the header is of no use.
func spacing(h nifti.Header) (sizes [3]float64) {
	for axis := range sizes {
		sizes[axis] = axisLength(h.Affine(), axis)
		if !(sizes[axis] > 0) || math.IsInf(sizes[axis], 0) {
			return [3]float64{1, 1, 1}
		}
	}
	return sizes
}

func isOriented(h nifti.Header) bool { return h.SForm.Code > 0 || h.QForm.Code > 0 }

func gridSize(h nifti.Header) string {
	grid := h.Grid()
	return fmt.Sprintf("%d×%d×%d", grid[0], grid[1], grid[2])
}

// gridOffset returns how far apart two headers put a corner of the image's
// grid, at most, in units of its shortest voxel edge.
func gridOffset(image, other nifti.Header) float64 {
	a, b := image.Affine(), other.Affine()
	distance := 0.0
	for corner := range 8 {
		squared := 0.0
		for row := range 3 {
			d := a[row][3] - b[row][3]
			for axis, n := range image.Grid() {
				index := (corner >> axis & 1) * (n - 1) // each bit of corner picks an end of one axis
				d += (a[row][axis] - b[row][axis]) * float64(index)
			}
			squared += d * d
		}
		distance = max(distance, math.Sqrt(squared))
	}
	if distance == 0 {
		return 0
	}
	return distance / min(axisLength(a, 0), axisLength(a, 1), axisLength(a, 2))
}
