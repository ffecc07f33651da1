package main

import (
	"math"

	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// plainError is the largest estimated error, relative to the tensor, that a
// float32 fit may have.
const plainError = 3e-5

// fitPlain fits voxels in float32 and keeps the results that are plainly
// right: every sample above Floor times S0, rounding errors small, and the
// tensor clear of the cone's boundary. It marks the rest NeedsFloat64 or, if
// that spares earlier passes, NeedsLastPass.
//
// Spread is trace(M⁻¹) of the unweighted fit, times the number of volumes.
func fitPlain(b *lane.Builder) {
	r := newRegression(declareScan(b))
	ordinarySpread, floor := b.Real("Spread"), b.Real("Floor")

	peak, lowest, total, volumes := zero, lane.Const(math.Inf(1)), zero, zero
	r.eachVolume(func(v lane.Int) {
		signal := r.signal(v)
		r.relative.Set(v, signal)
		peak, lowest, total, volumes = signal.Max(peak), signal.Min(lowest), total.Add(signal), volumes.Plus(1)
	}, &peak, &lowest, &total, &volumes)
	complete := total.Below(1e30).And(lowest.Above(1e-30)).And(peak.Times(1e-9).Less(lowest))

	var estimate Value
	before := make(Vec, kernel.Svec+1) // the model before the last pass
	b.If(complete, lane.Carry(&r.tensor, &r.logS0, &estimate, &before), func() {
		r.ordinaryFit(peak.Inv())
		estimate = ordinarySpread.Sqrt()
		r.reweight(func(w weighting) {
			before = r.unknowns()
			estimate = estimate.Max(roundingError(r.refit(w)))
		}, &estimate, &before)
	})

	s0 := r.logS0.Exp().Mul(peak)
	unfloored := floor.Mul(s0).Times(1.001).Less(lowest).And(total.Times(1.001).Less(s0.Mul(volumes)))
	voxels, plain := r.keepIfPlain(complete.And(unfloored.Or(floor.Equal(zero))), estimate, peak, zero)

	// An error in the weights moves a fit far less than one in its equations.
	resumable := complete.Unless(plain).And(b.Real("Resume").Above(0)).And(estimate.Times(b.Epsilon()).Below(3 * plainError))
	voxels.Write(kernel.VoxelTensor, resumable.Pick(before, voxels.Read(kernel.VoxelTensor, len(before)))...)
	voxels.Write(kernel.VoxelStatus, resumable.Select(lane.Const(kernel.NeedsLastPass), voxels.At(lane.I(kernel.VoxelStatus))))
}

// roundingError estimates a pass's error in units of epsilon. It amplifies
// errors in its equations by its spread, and in the logs by the root of that.
func roundingError(equations normalEquations, f ldl, correction Vec) Value {
	gain := spread(equations, f)
	return gain.Mul(correction.Norm()).Add(gain.Sqrt())
}

// keepIfPlain writes the voxels that are eligible, accurate and feasible, and
// marks the others.
func (r *regression) keepIfPlain(eligible Mask, estimate, peak, status Value) (voxels lane.Array, plain Mask) {
	b := r.b
	voxels, bScale, constrain := b.Planes("Voxels", device.Float32), b.Real("BScale"), b.Real("Constrain").Above(0)
	size := r.tensor.Norm()
	margin := size.Times(plainError)
	accurate := estimate.Mul(size.Plus(1)).Times(b.Epsilon()).Less(margin)
	inside := factorLDL(smat(r.tensor.Sub(identity(3).pack().Scale(margin)))).definite()
	plain = eligible.And(accurate).And(inside.Or(constrain.Not()))
	status = plain.Select(status, peak.Above(0).Select(lane.Const(kernel.NeedsFloat64), lane.Const(kernel.VoxelNotFitted)))
	voxel{tensor: smat(r.tensor.Scale(bScale.Inv())), s0: r.logS0.Exp().Mul(peak), status: status}.write(voxels, plain)
	return voxels, plain
}

// ordinaryFit scales the samples, takes their logs and fits them unweighted.
// With no sample missing, all voxels share one pseudo-inverse.
func (r *regression) ordinaryFit(scale Value) {
	r.eachVolume(func(v lane.Int) {
		relative := r.relative.At(v).Mul(scale)
		r.relative.Set(v, relative)
		r.logs.Set(v, relative.Log())
	})
	r.model = modelOf(r.weightedSums(r.logs, kernel.DesignInverse, kernel.Svec+1))
}
