package dticmd_test

import (
	"math"
	"slices"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
	"github.com/conefit/conefit/nifti"
)

func TestMaskOfAnyType(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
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
		header := scantest.Grid(1)
		header.Slope, header.Intercept = 1, test.intercept
		header.SForm.Rows[0][3] += 1e-3
		scantest.WriteImage(t, "mask.nii", header, test.data)
		scantest.RunDTI(t, "--mask", "mask.nii").Expect(t, exit.CodeDone)
		for voxel, s0 := range scantest.ReadMap(t, "S0") {
			if inside := voxel == 1 || voxel == 4; inside != (s0 != 0) {
				t.Errorf("%T: voxel %d has S0 = %g", test.data, voxel, s0)
			}
		}
	}
}

func TestMaskOnAnotherGrid(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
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
		header := scantest.Grid()
		test.change(&header)
		scantest.WriteImage(t, "mask.nii", header, slices.Repeat([]uint8{1}, scantest.Voxels*header.Volumes()))
		scantest.RunDTI(t, "--mask", "mask.nii").Expect(t, test.code, "mask.nii", test.phrase)
	}
}

func TestEmptyOrTruncatedMask(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	scantest.WriteImage(t, "mask.nii", scantest.Grid(), make([]uint8, scantest.Voxels))
	scantest.RunDTI(t, "--mask", "mask.nii").Expect(t, exit.CodeBadInput, "mask.nii: the mask is empty")
	clitest.WriteText(t, "mask.nii", clitest.ReadText(t, "mask.nii")[:360])
	scantest.RunDTI(t, "--mask", "mask.nii").Expect(t, exit.CodeBadInput, "mask.nii: ", "truncated")
}
