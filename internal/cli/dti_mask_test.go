package cli

import (
	"math"
	"slices"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/nifti"
)

func TestMaskOfAnyType(t *testing.T) {
	newScan(fibre, 0, 1000).save(t)
	nan := math.NaN()
	for _, test := range []struct {
		data      any
		intercept float64
	}{
		{[]uint8{1: 1, 4: 255, 11: 0}, 0},
		{[]int8{1: 1, 4: -1, 11: 0}, 0},
		{[]float32{0: float32(nan), 1: 0.5, 4: 1, 11: 0}, 0},
		{[]float64{0: nan, 1: 0.5, 4: 1, 11: 0}, 0},
		{[]int16{7, 8, 7, 7, 8, 7, 7, 7, 7, 7, 7, 7}, -7},
		{[]int32{7, 8, 7, 7, 8, 7, 7, 7, 7, 7, 7, 7}, -7},
	} {
		header := testGrid(1)
		header.Slope, header.Intercept = 1, test.intercept
		header.SForm.Rows[0][3] += 1e-3
		writeImage(t, "mask.nii", header, test.data)
		fit(t, "--mask", "mask.nii").expect(t, exit.CodeDone)
		for voxel, s0 := range readMap(t, "S0") {
			if inside := voxel == 1 || voxel == 4; inside != (s0 != 0) {
				t.Errorf("%T: voxel %d has S0 = %g", test.data, voxel, s0)
			}
		}
	}
}

func TestMaskOnAnotherGrid(t *testing.T) {
	newScan(fibre, 0, 1000).save(t)
	for _, test := range []struct {
		change func(*nifti.Header)
		code   int
		phrase string
	}{
		{func(h *nifti.Header) { h.Shape = []int{2, 3, 2} }, exit.CodeBadInput, "2×3×2 voxels, but dwi.nii has 3×2×2"},
		{func(h *nifti.Header) { h.Shape = []int{3, 2, 2, 2} }, exit.CodeBadInput, "2 volumes"},
		{func(h *nifti.Header) { h.SForm.Rows[1][3]++ }, exit.CodeBadInput, "0.5 voxels"},
		{func(h *nifti.Header) { h.SForm.Rows[0][0] = -2 }, exit.CodeBadInput, "another affine"},
		{func(h *nifti.Header) { h.SForm.Code, h.QForm.Code = 0, 0 }, exit.CodeDone, "matched voxel by voxel"},
	} {
		header := testGrid()
		test.change(&header)
		writeImage(t, "mask.nii", header, slices.Repeat([]uint8{1}, testVoxels*header.Volumes()))
		fit(t, "--mask", "mask.nii").expect(t, test.code, "mask.nii", test.phrase)
	}
}

func TestEmptyOrTruncatedMask(t *testing.T) {
	newScan(fibre, 0, 1000).save(t)
	writeImage(t, "mask.nii", testGrid(), make([]uint8, testVoxels))
	fit(t, "--mask", "mask.nii").expect(t, exit.CodeBadInput, "mask.nii: the mask is empty")
	writeText(t, "mask.nii", readText(t, "mask.nii")[:360])
	fit(t, "--mask", "mask.nii").expect(t, exit.CodeBadInput, "mask.nii: ", "truncated")
}
