package mif

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/conefit/conefit/internal/imagefile"
	"github.com/conefit/conefit/nifti"
)

const (
	maxAxes = 16
	// maxSamples keeps every count of bytes within an int.
	maxSamples = min(1<<37, math.MaxInt/16)
)

// layout is the order of the samples in the file: for each block of voxels in
// turn, that block of every volume. A block is one voxel if the volumes vary
// fastest, and all voxels if they vary slowest.
type layout struct {
	grid            [3]int // as the header lists the axes
	axes            imagefile.Axes
	block, volumes  int
	volumesReversed bool
}

func (l layout) voxels() int { return l.grid[0] * l.grid[1] * l.grid[2] }

func (f fields) dimensions() (dims []int, err error) {
	samples := 1.0
	for axis, n := range numbers(f.last("dim")) {
		samples *= n
		switch {
		case !(n >= 1) || n != math.Floor(n) || samples > maxSamples || axis >= maxAxes:
			return nil, f.bad("dim", "positive whole lengths of a size that can be read")
		case axis > 3 && n > 1:
			return nil, f.bad("dim", "at most four axes")
		}
		dims = append(dims, int(n))
	}
	return dims, nil
}

func (f fields) layout() (l layout, err error) {
	dims, err := f.dimensions()
	if err != nil {
		return l, err
	}
	type axis struct {
		index, rank int
		reversed    bool
	}
	var axes []axis
	bad := f.bad("layout", "a different signed rank for each axis, such as -0,+1,+2,+3")
	entries := strings.Split(f.last("layout"), ",")
	if len(entries) != len(dims) {
		return l, bad
	}
	for i, entry := range entries {
		entry = strings.TrimSpace(entry)
		rank, err := strconv.Atoi(entry)
		rank = max(rank, -rank)
		if err != nil || rank < 0 || rank > maxAxes || slices.ContainsFunc(axes, func(a axis) bool { return a.rank == rank }) {
			return l, bad
		}
		axes = append(axes, axis{i, rank, entry[0] == '-'}) // -0 is not +0
	}
	for len(dims) < 4 {
		axes, dims = append(axes, axis{index: len(dims), rank: maxAxes + len(dims)}), append(dims, 1)
	}
	axes = axes[:4]
	slices.SortFunc(axes, func(a, b axis) int { return cmp.Compare(a.rank, b.rank) })

	l = layout{grid: [3]int(dims), volumes: dims[3]}
	spatial, voxels := 0, 1
	for _, a := range axes {
		if a.index == 3 {
			l.block, l.volumesReversed = voxels, a.reversed
			continue
		}
		l.axes.From[spatial], l.axes.Reversed[spatial] = a.index, a.reversed
		spatial, voxels = spatial+1, voxels*dims[a.index]
	}
	return l, nil
}

// affine takes the indices of the axes, as the header lists them, to the scanner's space.
func (f fields) affine(grid [3]int) (affine [3][4]float64, err error) {
	size := append(numbers(f.last("vox")), 1, 1)[:3]
	if !(slices.Min(size) > 0) {
		return affine, f.bad("vox", "positive voxel sizes")
	}
	rows := f["transform"]
	for i := range affine {
		if rows == nil { // MRtrix3 then centres the image
			affine[i][i], affine[i][3] = size[i], -size[i]*float64(grid[i]-1)/2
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
	h := nifti.Header{Shape: append(grid[:], l.volumes), SpaceUnit: millimetres, SForm: nifti.SForm{Code: scanner, Rows: affine}}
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
	h.SForm.Code = 0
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
