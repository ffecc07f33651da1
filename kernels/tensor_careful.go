package main

import (
	"math"

	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// intercept is what a projection problem leaves out of a voxel's fit; see
// kernel.InterceptMean.
type intercept struct {
	mean                         Vec
	base, leastS0, floor, status Value
}

func readIntercept(from lane.Array) intercept {
	rest := from.Read(kernel.InterceptBase, 4)
	return intercept{from.Read(kernel.InterceptMean, kernel.Svec), rest[0], rest[1], rest[2], rest[3]}
}

func (c intercept) write(to lane.Array) {
	to.Write(kernel.InterceptMean, c.mean...)
	to.Write(kernel.InterceptBase, c.base, c.leastS0, c.floor, c.status)
}

func (c intercept) logS0(tensor Vec) Value { return c.base.Sub(c.mean.Dot(tensor)) }

// floored returns a sample as it is fitted, or zero if it is left out.
func floored(signal, floor Value) Value { return signal.Finite().Select(signal.Max(floor), zero) }

// careful is a float64 fit of any voxel, which ends as a projection problem.
type careful struct {
	*regression
	problems, intercepts lane.Array
	peak                 Value
	m, mean              Vec // of the last pass
}

func newCareful(b *lane.Builder) *careful {
	return &careful{regression: newRegression(declareScan(b)), problems: b.Planes("Problems", device.Float64), intercepts: b.Planes("Intercepts", device.Float64)}
}

// pass refits the samples whose relative signal is not zero.
func (c *careful) pass(w weighting) ldl {
	equations, f, _ := c.refit(c.skipping(w))
	c.m, c.mean = equations.m.pack(), equations.mean
	return f
}

// write hands on the last pass. The screen finds NaN invalid, which is what
// marks a voxel as not fitted.
func (c *careful) write(fitted Mask, rest intercept) {
	m := unpack(c.m)
	problem{m, m.apply(c.tensor).Scale(fitted.Select(one, lane.Const(math.NaN())))}.write(c.problems)
	rest.mean, rest.base = c.mean, c.logS0.Add(c.peak.Log()).Add(c.mean.Dot(c.tensor))
	rest.write(c.intercepts)
}

func determined(f ldl, limit Value) Mask { return f.definite().And(f.inverseTrace().Less(limit)) }

func droppedIf(m Mask) Value { return m.Select(lane.Const(kernel.VoxelDropped), zero) }

// fitCareful leaves out the samples that are not positive and finite. Those
// that remain determine the tensor if their trace(M⁻¹) is under Limit. If they
// do not, yet most samples are positive, the zero and negative ones count as
// half the smallest positive one instead.
func fitCareful(b *lane.Builder) {
	c, limit := newCareful(b), b.Real("Limit")
	lowest, kept, dropped := lane.Const(math.Inf(1)), zero, zero
	c.eachVolume(func(v lane.Int) {
		signal := c.signal(v)
		ok := usable(signal)
		c.relative.Set(v, signal)
		c.weights.Set(v, ok.Count())
		c.peak, lowest = ok.Select(signal, zero).Max(c.peak), ok.Select(signal, lowest).Min(lowest)
		kept, dropped = kept.Add(ok.Count()), dropped.Add(one.Sub(ok.Count()))
	}, &c.peak, &lowest, &kept, &dropped)

	var floor Value
	b.If(dropped.Above(0).And(dropped.Less(kept)), lane.Carry(&floor), func() {
		floor = determined(factorLDL(c.normalEquations(c.weights, kept).m), limit).Select(zero, lowest.Times(0.5))
	})
	c.eachVolume(func(v lane.Int) {
		relative := floored(c.relative.At(v), floor).Mul(c.peak.Inv())
		c.relative.Set(v, relative)
		c.logs.Set(v, relative.Max(lane.Const(1e-300)).Log())
	})

	fitted := determined(c.pass(c.onLogs(equally)), limit)
	c.reweight(func(w weighting) { c.pass(w) }, &c.m, &c.mean)
	c.write(fitted, intercept{floor: floor, status: droppedIf(dropped.Above(0))})
}

// fitLastPass is the last pass of fitCareful, for voxels marked NeedsLastPass.
// All their samples are usable.
func fitLastPass(b *lane.Builder) {
	c := newCareful(b)
	c.model = modelOf(b.Planes("Voxels", device.Float32).Read(kernel.VoxelTensor, kernel.Svec+1))
	c.eachVolume(func(v lane.Int) {
		signal := c.signal(v)
		c.logs.Set(v, signal)
		c.peak = signal.Max(c.peak)
	}, &c.peak)
	c.eachVolume(func(v lane.Int) { c.logs.Set(v, c.logs.At(v).Mul(c.peak.Inv()).Log()) })
	equations, _, _ := c.refit(c.onLogs(predictedSquared))
	c.m, c.mean = equations.m.pack(), equations.mean
	c.write(b.True(), intercept{})
}

// fitDtifit fits twice, as FSL's dtifit does: first with the samples that are
// not positive counted as one, then with all raised to 1% of the first fit's
// S0, or of the largest sample if that S0 is below the mean. The S0 that it
// reports is at least the mean. With Measured, both fits are weighted by the
// squares of the first one's samples. NaN and infinite samples are left out.
func fitDtifit(b *lane.Builder) {
	c, limit, measured := newCareful(b), b.Real("Limit"), b.Real("Measured").Above(0)
	var total, kept, largest, dropped Value
	c.eachVolume(func(v lane.Int) {
		raw := c.signal(v)
		signal := raw.Finite().Select(raw, zero)
		c.peak, largest, total = signal.Max(c.peak), signal.Abs().Max(largest), total.Add(signal)
		kept, dropped = kept.Add(raw.Finite().Count()), dropped.Add(one.Sub(usable(raw).Count()))
	}, &c.peak, &largest, &total, &kept, &dropped)
	c.eachVolume(func(v lane.Int) {
		signal := c.signal(v)
		relative := signal.Above(0).Select(signal, one).Mul(c.peak.Inv())
		c.relative.Set(v, signal.Finite().Select(measured.Select(relative, one), zero))
		c.logs.Set(v, relative.Log())
	})
	fitted := determined(c.pass(c.onLogs(equally)), limit)
	c.pass(c.onLogs(measuredSquared))

	const overflow = 23 // a log S0 beyond this counts as a failure
	mean, logS0 := total.Div(kept), c.logS0.Add(c.peak.Log())
	floor := logS0.Below(overflow).And(mean.LessEq(logS0.Exp())).Select(logS0.Exp(), largest).Times(kernel.DtifitFloor)
	c.eachVolume(func(v lane.Int) {
		signal := c.signal(v)
		c.logs.Set(v, signal.Max(floor).Mul(c.peak.Inv()).Log())
		dropped = dropped.Add(signal.Less(floor).Count())
	}, &dropped)
	c.pass(c.onLogs(measuredSquared))
	c.write(fitted, intercept{leastS0: mean, floor: floor, status: droppedIf(dropped.Above(0))})
}
