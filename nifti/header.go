// Package nifti reads and writes NIfTI-1 and NIfTI-2 images, plain or gzipped.
//
// Samples are flat slices in the file's order: x varies fastest, then y and z,
// then the volume. Under a mask a slice holds only the chosen voxels of each
// volume, so a large scan costs no more memory than the part that is used.
package nifti

import (
	"fmt"
	"math"
)

// Header describes an image.
type Header struct {
	// Version is 1 or 2. Write takes zero as 1, and moves to 2 when an axis is
	// too long for version 1.
	Version int
	// Shape holds the lengths of one to seven axes. The first three are space.
	Shape []int
	// Type is how samples are stored. Write takes zero as the type of its data.
	Type DataType
	// A stored sample s stands for Slope·s + Intercept. Open gives 1 and 0 for
	// an unscaled file, and Write takes a zero Slope as unscaled.
	Slope, Intercept float64
	// PixDim is the step along each axis of Shape, the voxel's size first.
	PixDim [7]float64
	// SpaceUnit is the format's code: 0 unknown, 1 m, 2 mm, 3 µm.
	SpaceUnit int
	// TimeUnit is the format's code: 0 unknown, 8 s, 16 ms, 24 µs, 32 Hz, 40 ppm, 48 rad/s.
	TimeUnit int
	QForm    QForm
	SForm    SForm
	Intent   Intent
	// DisplayRange holds the values that a viewer should show as black and as
	// white: the format's cal_min and cal_max. Zeros leave that to the viewer.
	DisplayRange [2]float64
	// Description is free text of at most 80 bytes.
	Description string
	Extensions  []Extension
}

// QForm places the voxel grid in space by a rotation and a shift.
type QForm struct {
	// Code names the space: 0 unset, 1 scanner, 2 aligned, 3 Talairach, 4 MNI, 5 another template.
	Code int
	// Quaternion holds b, c and d of the rotation's unit quaternion.
	Quaternion [3]float64
	// Offset is the position of the first voxel's centre.
	Offset [3]float64
	// FlipZ reverses the third axis before rotating: the format's qfac is −1.
	FlipZ bool
}

// SForm places the voxel grid in space by any affine map.
type SForm struct {
	// Code names the space, as in [QForm].
	Code int
	// Rows take voxel indices (i, j, k, 1) to x, y and z.
	Rows [3][4]float64
}

// Intent says what the samples mean. A symmetric 3×3 matrix in each voxel, for
// example, is code 1005 with first parameter 3.
type Intent struct {
	Code   int
	Params [3]float64
	// Name has at most 16 bytes.
	Name string
}

// Grid returns the lengths of the three spatial axes; a missing one counts as 1.
func (h Header) Grid() [3]int {
	grid := [3]int{1, 1, 1}
	copy(grid[:], h.Shape)
	return grid
}

// Voxels returns the number of voxels in one volume, which is a mask's length.
func (h Header) Voxels() int {
	grid := h.Grid()
	return grid[0] * grid[1] * grid[2]
}

// Volumes returns the product of the axes beyond the third.
func (h Header) Volumes() int {
	volumes := 1
	for _, n := range h.Shape[min(3, len(h.Shape)):] {
		volumes *= n
	}
	return volumes
}

// ForMap returns the header of an unscaled float32 image on h's grid, followed
// by the given axes: none for a scalar map, 3 for a vector, or 1, 6 for the
// format's symmetric matrix. It keeps the version, both forms, the voxel size
// and its unit, and nothing else.
func (h Header) ForMap(axes ...int) Header {
	grid := h.Grid()
	return Header{
		Version:   h.Version,
		Shape:     append(grid[:], axes...),
		Type:      Float32,
		Slope:     1,
		PixDim:    [7]float64{h.PixDim[0], h.PixDim[1], h.PixDim[2], 1, 1, 1, 1},
		SpaceUnit: h.SpaceUnit,
		QForm:     h.QForm,
		SForm:     h.SForm,
	}
}

// scaling replaces the format's ways of saying "unscaled" with 1 and 0.
func scaling(slope, intercept float64) (float64, float64) {
	switch {
	case slope == 0 || !finite(slope):
		return 1, 0
	case !finite(intercept):
		return slope, 0
	}
	return slope, intercept
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// maxSamples is 130 times a 145×174×145×288 scan, and leaves room to count the
// bytes of any type in an int.
const maxSamples = min(1<<37, math.MaxInt/8)

// checkShape makes sure that products of the axes cannot overflow.
func checkShape[T int | int64](shape []T) error {
	if len(shape) < 1 || len(shape) > 7 {
		return fmt.Errorf("the shape has %d axes, but NIfTI allows 1 to 7", len(shape))
	}
	samples := T(1)
	for _, n := range shape {
		if n < 1 {
			return fmt.Errorf("the shape %v has an axis shorter than 1", shape)
		}
		if n > maxSamples/samples {
			return fmt.Errorf("the shape %v is beyond the limit of %d samples", shape, maxSamples)
		}
		samples *= n
	}
	return nil
}
