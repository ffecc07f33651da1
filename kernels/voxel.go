package main

import (
	"math"

	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// voxel is a finished fit; see kernel.VoxelTensor.
type voxel struct {
	tensor                     Matrix
	s0, leastS0, floor, status Value
}

// write stores the status, and the fit or zeros where there is none.
func (v voxel) write(to lane.Array, fitted Mask) {
	s0 := fitted.Select(v.s0.Min(lane.Const(math.MaxFloat32)), zero)
	writeTensor(to, fitted, v.tensor)
	to.Write(kernel.VoxelS0, fitted.Select(v.leastS0.Max(s0), zero))
	to.Write(kernel.VoxelModelS0, s0)
	to.Write(kernel.VoxelFloor, v.floor)
	to.Write(kernel.VoxelStatus, v.status)
}

func writeTensor(to lane.Array, fitted Mask, d Matrix) {
	to.Write(kernel.VoxelTensor, fitted.Pick(Vec{d[0][0], d[0][1], d[0][2], d[1][1], d[1][2], d[2][2]}, make(Vec, 6))...)
}

func readTensor(voxels lane.Array) Matrix {
	t := voxels.Read(kernel.VoxelTensor, 6)
	return Matrix{{t[0], t[1], t[2]}, {t[1], t[3], t[4]}, {t[2], t[4], t[5]}}
}

// proofAgainstRounding adds to the diagonal of a tensor near the boundary as
// much as rounding to float32 can take from an eigenvalue, so that the stored
// tensor is positive semidefinite too.
func proofAgainstRounding(constrain Mask, x Vec) Vec {
	const rounding = 0x1.01p-24
	ridge := identity(3).pack().Scale(x.Norm().Times(rounding))
	return constrain.Unless(factorLDL(smat(x.Sub(ridge))).definite()).Pick(x.Add(ridge), x)
}

// fitFinish recovers S0 and rounds the tensor to float32. It marks a tensor
// whose scaled norm is under Least as NeedsFloat64.
func fitFinish(b *lane.Builder) {
	answers, intercepts := b.Planes("Answers", device.Float64), b.Planes("Intercepts", device.Float64)
	voxels := b.Planes("Voxels", device.Float32)
	bScale, tolerance, constrain := b.Real("BScale"), b.Real("Tolerance"), b.Real("Constrain").Above(0)

	x, rest := answers.Read(kernel.AnswerX, kernel.Svec), readIntercept(intercepts)
	s0 := rest.logS0(x).Exp()
	small := x.Norm().Less(b.Real("Least"))
	x = proofAgainstRounding(constrain, x).Scale(bScale.Inv())

	fitted := x.Norm().Below(1e30)
	interior := answers.At(lane.I(kernel.AnswerOutcome)).Equal(lane.Const(kernel.Interior))
	flagged := answers.At(lane.I(kernel.AnswerResidual)).LessEq(tolerance).Or(rest.status.Above(kernel.VoxelUncertified - 1))
	status := rest.status.Add(interior.Select(zero, lane.Const(kernel.VoxelConstrained))).Add(flagged.Select(zero, lane.Const(kernel.VoxelUncertified)))
	status = small.Select(lane.Const(kernel.NeedsFloat64), fitted.Select(status, lane.Const(kernel.VoxelNotFitted)))
	voxel{smat(x), s0, rest.leastS0, rest.floor, status}.write(voxels, fitted)
}

// undistort allows for gradients that were really A·g, where Deviations holds
// A − I column by column. The fit with the nominal g has found AᵀDA, which is
// positive semidefinite exactly when D is, so no refit is needed.
func undistort(b *lane.Builder) {
	voxels, constrain := b.Planes("Voxels", device.Float32), b.Real("Constrain").Above(0)
	deviation := b.Planes("Deviations", device.Float32).Read(0, 9)
	columns := squareOf(deviation.Add(identity(3).flat()))

	// The rows of A⁻¹ are cross products of the columns of A.
	inverse := Matrix{cross(columns[1], columns[2]), cross(columns[2], columns[0]), cross(columns[0], columns[1])}
	det := columns[0].Dot(inverse[0])
	back, nominal := inverse.transpose(), readTensor(voxels)
	x := svecOf(newMatrix(3, 3, func(i, j int) Value { return back[i].Dot(nominal.apply(back[j])) })).Scale(det.Square().Inv())

	sound := det.Above(1e-3).And(x.Norm().Below(1e30))
	writeTensor(voxels, sound, smat(proofAgainstRounding(constrain, x)))
	voxels.Write(kernel.VoxelS0, sound.Select(voxels.At(lane.I(kernel.VoxelS0)), zero))
	voxels.Write(kernel.VoxelStatus, sound.Select(voxels.At(lane.I(kernel.VoxelStatus)), lane.Const(kernel.VoxelNotFitted)))
}
