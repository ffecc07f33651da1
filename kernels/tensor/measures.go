package tensor

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
	"github.com/conefit/conefit/kernels/regress"
)

// Measures derives the maps of each tensor. A zero tensor gives zeros. With
// Constrain, eigenvalues that float32 cannot tell from LeastValue equal it.
func Measures(b *lane.Builder) {
	d := readTensor(b.Planes("Voxels", device.Float32)).Pack()
	out := b.Planes("Measures", device.Float32)
	constrain := b.Real("Constrain").Above(0)
	leastValue := b.Real("LeastValue")

	size := d.MaxAbs()
	present := size.Above(1e-36)
	inverseSize := present.Select(size.Inv(), Zero)
	d = d.Scale(inverseSize)
	e := Diagonalise(b, Unpack(d), Identity(3), lane.Const(b.Epsilon()/2)).Descending()
	least := leastValue.Mul(inverseSize)
	distinct := least.Add(e.Values[0].Times(8 * b.Epsilon()))
	values := Each(e.Values, func(v Value) Value { return constrain.And(v.Less(distinct)).Select(least, v) })
	// Scaling back must not round a diffusivity to under its bound.
	unscaled := func(v Value) Value {
		return constrain.And(present).And(v.Less(distinct)).Select(leastValue, v.Mul(size))
	}

	mean := values.Sum().Times(1.0 / 3)
	deviation := Each(values, func(v Value) Value { return v.Sub(mean) })
	spread := deviation.Norm()
	fa := present.Select(spread.Div(values.Norm()).Times(math.Sqrt(1.5)), Zero)
	fa = constrain.Select(fa.Min(One), fa)
	mode := deviation[0].Mul(deviation[1]).Mul(deviation[2]).Div(spread.Square().Mul(spread)).Times(3 * math.Sqrt(6))
	vectors := present.Pick(e.Vectors.Flat(), make(Vec, 9))

	out.Write(kernel.MeasureFA, fa)
	out.Write(kernel.MeasureMD, unscaled(mean))
	out.Write(kernel.MeasureMO, spread.Above(4*b.Epsilon()).Select(mode.Clamp(-1, 1), Zero))
	out.Write(kernel.MeasureRD, unscaled(values[1].Add(values[2]).Times(0.5)))
	out.Write(kernel.MeasureValues, Each(values, unscaled)...)
	out.Write(kernel.MeasureVectors, vectors...)
	// Westin's measures, over the trace.
	shapes := Vec{values[0].Sub(values[1]).Times(1.0 / 3), values[1].Sub(values[2]).Times(2.0 / 3), values[2]}
	out.Write(kernel.MeasureShapes, shapes.Scale(mean.Abs().Above(b.Epsilon()).Select(mean.Inv(), Zero))...)
	out.Write(kernel.MeasureColour, Each(vectors[:3], Value.Abs).Scale(fa.Min(One))...)
}

// Misfit sums the squared log residuals of the samples as they were fitted,
// unweighted. A voxel that was not fitted gives zero.
func Misfit(b *lane.Builder) {
	s := regress.DeclareScan(b)
	voxels, out := b.Planes("Voxels", device.Float32), b.Planes("Misfit", device.Float32)
	bScale := b.Real("BScale")

	s0, floor := voxels.At(lane.I(kernel.VoxelModelS0)), voxels.At(lane.I(kernel.VoxelFloor))
	fit := regress.Model{Tensor: SvecOf(readTensor(voxels)).Scale(bScale), LogS0: s0.Log()}
	var sum Value
	s.EachVolume(func(v lane.Int) {
		signal := regress.Floored(s.Signal(v), floor)
		residual := signal.Log().Sub(fit.Predict(s.Entries(v, kernel.DesignRow, kernel.Svec)))
		sum = sum.Add(regress.Usable(signal).Select(residual.Square(), Zero))
	}, &sum)
	out.Write(0, s0.Above(0).Select(sum, Zero))
}
