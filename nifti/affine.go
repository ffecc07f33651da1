package nifti

import (
	"math"
)

// Affine returns the rows that take voxel indices (i, j, k, 1) to x, y and z:
// the sform if it is set, else the qform, else a scaling by the voxel size.
func (h Header) Affine() [3][4]float64 {
	if h.SForm.Code > 0 {
		return h.SForm.Rows
	}
	var q QForm
	if h.QForm.Code > 0 {
		q = h.QForm
	}
	step := [3]float64{usableStep(h.PixDim[0]), usableStep(h.PixDim[1]), usableStep(h.PixDim[2])}
	if q.FlipZ {
		step[2] = -step[2]
	}
	var affine [3][4]float64
	for i, row := range q.rotation() {
		affine[i] = [4]float64{row[0] * step[0], row[1] * step[1], row[2] * step[2], q.Offset[i]}
	}
	return affine
}

// rotation returns the matrix of the unit quaternion (a, b, c, d), of which the
// file leaves out a ≥ 0.
func (q QForm) rotation() [3][3]float64 {
	b, c, d := q.Quaternion[0], q.Quaternion[1], q.Quaternion[2]
	vector := b*b + c*c + d*d
	// A half turn has a = 0, but the square root would magnify the float32
	// rounding of b, c and d into a visible tilt.
	const rounding = 1e-7
	var a float64
	if 1-vector > rounding {
		a = math.Sqrt(1 - vector)
	}
	s := 2 / (a*a + vector)
	return [3][3]float64{
		{1 - s*(c*c+d*d), s * (b*c - a*d), s * (b*d + a*c)},
		{s * (b*c + a*d), 1 - s*(b*b+d*d), s * (c*d - a*b)},
		{s * (b*d - a*c), s * (c*d + a*b), 1 - s*(b*b+c*c)},
	}
}

// usableStep takes a voxel size that is unset or damaged as 1.
func usableStep(step float64) float64 {
	if step == 0 || !finite(step) {
		return 1
	}
	return math.Abs(step)
}
