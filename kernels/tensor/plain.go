package tensor

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
	"github.com/conefit/conefit/kernels/regress"
)

// plainError is the largest estimated error, relative to the tensor, that a
// float32 fit may have.
const plainError = 3e-5

// FitPlain fits voxels in float32 and keeps the results that are plainly
// right: every sample above Floor times S0, rounding errors small, and the
// tensor clear of the cone's boundary. It marks the rest NeedsFloat64 or, if
// that spares earlier passes, NeedsLastPass.
//
// Spread is trace(M⁻¹) of the unweighted fit, times the number of volumes.
func FitPlain(b *lane.Builder) {
	r := regress.NewCompactFit(regress.DeclareScan(b))
	ordinarySpread, floor := b.Real("Spread"), b.Real("Floor")

	peak, lowest, total, volumes := Zero, lane.Const(math.Inf(1)), Zero, Zero
	r.EachVolume(func(v lane.Int) {
		signal := r.Signal(v)
		r.Relative.Set(v, signal)
		peak, lowest = signal.Max(peak), signal.Min(lowest)
		total, volumes = total.Add(signal), volumes.Plus(1)
	}, &peak, &lowest, &total, &volumes)
	complete := total.Below(1e30).And(lowest.Above(1e-30)).And(peak.Times(1e-9).Less(lowest))

	var estimate Value
	before := make(Vec, kernel.Unknowns) // the model before the last pass
	b.If(complete, lane.Carry(&r.Tensor, &r.LogS0, &estimate, &before), func() {
		r.OrdinaryFit(peak.Inv())
		estimate = ordinarySpread.Sqrt()
		r.Reweight(func(w regress.Weighting) {
			before = r.Unknowns()
			estimate = estimate.Max(regress.RoundingError(r.Refit(w)))
		}, &estimate, &before)
	})

	s0 := r.LogS0.Exp().Mul(peak)
	unfloored := floor.Mul(s0).Times(1.001).Less(lowest).And(total.Times(1.001).Less(s0.Mul(volumes)))
	voxels, plain := keepIfPlain(r, complete.And(unfloored.Or(floor.Equal(Zero))), estimate, peak, Zero)

	// An error in the weights moves a fit far less than one in its equations.
	resumable := complete.Unless(plain).And(b.Real("Resume").Above(0))
	resumable = resumable.And(estimate.Times(b.Epsilon()).Below(3 * plainError))
	voxels.Write(kernel.VoxelTensor, resumable.Pick(before, voxels.Read(kernel.VoxelTensor, len(before)))...)
	status := voxels.At(lane.I(kernel.VoxelStatus))
	voxels.Write(kernel.VoxelStatus, resumable.Select(lane.Const(kernel.NeedsLastPass), status))
}

// keepIfPlain writes the voxels that are eligible, accurate and feasible, and
// marks the others.
func keepIfPlain(r *regress.Fit, eligible Mask, estimate, peak, status Value) (voxels lane.Array, plain Mask) {
	b := r.B
	voxels, bScale, constrain := b.Planes("Voxels", device.Float32), b.Real("BScale"), b.Real("Constrain").Above(0)
	size := r.Tensor.Norm()
	margin := size.Times(plainError)
	accurate := estimate.Mul(size.Plus(1)).Times(b.Epsilon()).Less(margin)
	inside := FactorLDL(Smat(r.Tensor.Sub(declareApex(b)).Sub(Identity(3).Pack().Scale(margin)))).Definite()
	plain = eligible.And(accurate).And(inside.Or(constrain.Not()))
	otherwise := peak.Above(0).Select(lane.Const(kernel.NeedsFloat64), lane.Const(kernel.VoxelNotFitted))
	status = plain.Select(status, otherwise)
	fit := voxel{tensor: Smat(r.Tensor.Scale(bScale.Inv())), s0: r.LogS0.Exp().Mul(peak), status: status}
	fit.write(voxels, plain)
	return voxels, plain
}
