package mif

import (
	"math"
	"slices"

	"github.com/conefit/conefit/nifti"
)

// affine takes the indices of the axes, as the header lists them, to the scanner's space.
func (f fields) affine(grid [3]int) (affine [3][4]float64, err error) {
	size := append(numbers(f.last("vox")), 1, 1)[:3] // a line or a slice has fewer sizes
	if !(slices.Min(size) > 0) {
		return affine, f.bad("vox", "positive voxel sizes")
	}
	rows := f["transform"]
	for i := range affine {
		if rows == nil { // MRtrix3 then centres the image
			affine[i][i] = size[i]
			affine[i][3] = -size[i] * float64(grid[i]-1) / 2
			continue
		}
		row := numbers(rows[min(i, len(rows)-1)])
		if len(rows) < 3 || len(row) != 4 || slices.ContainsFunc(row, math.IsNaN) {
			return affine, f.bad("transform", "three rows of four numbers")
		}
		affine[i] = [4]float64{row[0] * size[0], row[1] * size[1], row[2] * size[2], row[3]}
	}
	return affine, nil
}

// place returns the header of the image with its spatial axes in stored order.
func (l layout) place(affine [3][4]float64) nifti.Header {
	const scanner, millimetres = 1, 2
	grid, affine := l.axes.Place(l.grid, affine)
	h := nifti.Header{
		Shape:     append(grid[:], l.volumes),
		SpaceUnit: millimetres,
		SForm:     nifti.SForm{Code: scanner, Rows: affine},
	}
	for axis := range 3 {
		h.PixDim[axis] = math.Hypot(affine[0][axis], math.Hypot(affine[1][axis], affine[2][axis]))
	}
	h.QForm = qformOf(h)
	return h
}

// qformOf restates the sform, for programs that read only a qform. It is unset
// if the sform is no rotation of the voxel grid.
func qformOf(h nifti.Header) nifti.QForm {
	sform := h.SForm
	h.SForm.Code = 0 // so that h.Affine follows each qform that is tried
	for _, flipZ := range []bool{false, true} {
		var r [3][3]float64
		for i, row := range sform.Rows {
			r[i] = [3]float64{row[0] / h.PixDim[0], row[1] / h.PixDim[1], row[2] / h.PixDim[2]}
			if flipZ {
				r[i][2] = -r[i][2]
			}
		}
		h.QForm = nifti.QForm{Code: sform.Code, Quaternion: quaternion(r), FlipZ: flipZ}
		worst := 0.0
		for i, row := range h.Affine() {
			h.QForm.Offset[i] = sform.Rows[i][3]
			for j := range 3 {
				worst = max(worst, math.Abs(row[j]-sform.Rows[i][j])/h.PixDim[j])
			}
		}
		if worst < 1e-3 {
			return h.QForm
		}
	}
	return nifti.QForm{}
}

// quaternion returns b, c and d of a rotation's unit quaternion q, with a ≥ 0.
func quaternion(r [3][3]float64) [3]float64 {
	// This is 4qqᵀ, whose row with the largest diagonal gives q most accurately.
	outer := [4][4]float64{
		{1 + r[0][0] + r[1][1] + r[2][2], r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]},
		{r[2][1] - r[1][2], 1 + r[0][0] - r[1][1] - r[2][2], r[0][1] + r[1][0], r[0][2] + r[2][0]},
		{r[0][2] - r[2][0], r[0][1] + r[1][0], 1 - r[0][0] + r[1][1] - r[2][2], r[1][2] + r[2][1]},
		{r[1][0] - r[0][1], r[0][2] + r[2][0], r[1][2] + r[2][1], 1 - r[0][0] - r[1][1] + r[2][2]},
	}
	best := 0
	for i := range outer {
		if outer[i][i] > outer[best][best] {
			best = i
		}
	}
	q := outer[best]
	length := math.Copysign(math.Hypot(math.Hypot(q[0], q[1]), math.Hypot(q[2], q[3])), q[0])
	return [3]float64{q[1] / length, q[2] / length, q[3] / length}
}
