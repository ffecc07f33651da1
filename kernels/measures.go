package main

import (
	"math"

	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// measures derives the maps of each tensor. A zero tensor gives zeros. With
// Constrain, eigenvalues that float32 cannot tell from zero are zero.
func measures(b *lane.Builder) {
	d := readTensor(b.Planes("Voxels", device.Float32)).pack()
	out := b.Planes("Measures", device.Float32)
	constrain := b.Real("Constrain").Above(0)

	size := d.MaxAbs()
	present := size.Above(1e-36)
	d = d.Scale(present.Select(size.Inv(), zero))
	e := diagonalise(b, unpack(d), identity(3), lane.Const(b.Epsilon()/2)).descending()
	values := each(e.values, func(v Value) Value {
		return constrain.And(v.Less(e.values[0].Times(8*b.Epsilon()))).Select(zero, v)
	})

	mean := values.Sum().Times(1.0 / 3)
	deviation := each(values, func(v Value) Value { return v.Sub(mean) })
	spread := deviation.Norm()
	fa := present.Select(spread.Div(values.Norm()).Times(math.Sqrt(1.5)), zero)
	fa = constrain.Select(fa.Min(one), fa)
	mode := deviation[0].Mul(deviation[1]).Mul(deviation[2]).Div(spread.Square().Mul(spread)).Times(3 * math.Sqrt(6))
	vectors := present.Pick(e.vectors.flat(), make(Vec, 9))

	out.Write(kernel.MeasureFA, fa)
	out.Write(kernel.MeasureMD, mean.Mul(size))
	out.Write(kernel.MeasureMO, spread.Above(4*b.Epsilon()).Select(mode.Clamp(-1, 1), zero))
	out.Write(kernel.MeasureRD, values[1].Add(values[2]).Times(0.5).Mul(size))
	out.Write(kernel.MeasureValues, values.Scale(size)...)
	out.Write(kernel.MeasureVectors, vectors...)
	// Westin's measures, over the trace.
	shapes := Vec{values[0].Sub(values[1]).Times(1.0 / 3), values[1].Sub(values[2]).Times(2.0 / 3), values[2]}
	out.Write(kernel.MeasureShapes, shapes.Scale(mean.Abs().Above(b.Epsilon()).Select(mean.Inv(), zero))...)
	out.Write(kernel.MeasureColour, each(vectors[:3], Value.Abs).Scale(fa.Min(one))...)
}

// misfit sums the squared log residuals of the samples as they were fitted,
// unweighted. A voxel that was not fitted gives zero.
func misfit(b *lane.Builder) {
	s := declareScan(b)
	voxels, out := b.Planes("Voxels", device.Float32), b.Planes("Misfit", device.Float32)
	bScale := b.Real("BScale")

	s0, floor := voxels.At(lane.I(kernel.VoxelModelS0)), voxels.At(lane.I(kernel.VoxelFloor))
	fit := model{svecOf(readTensor(voxels)).Scale(bScale), s0.Log()}
	var sum Value
	s.eachVolume(func(v lane.Int) {
		signal := floored(s.signal(v), floor)
		residual := signal.Log().Sub(fit.predict(s.entries(v, kernel.DesignRow, kernel.Svec)))
		sum = sum.Add(usable(signal).Select(residual.Square(), zero))
	}, &sum)
	out.Write(0, s0.Above(0).Select(sum, zero))
}
