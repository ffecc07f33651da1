package main

import (
	"math"

	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// gaussNewton linearises the squared error of the signal itself.
func (r *regression) gaussNewton(v lane.Int, predicted Value) (weight, pull Value) {
	fit := predicted.Exp()
	return fit.Square(), fit.Mul(r.relative.At(v).Sub(fit))
}

// residuals visits the residual of each sample that is not left out.
func (r *regression) residuals(samples lane.Array, visit func(v lane.Int, residual Value, present Mask), carried ...lane.Variable) {
	r.predictAll()
	r.eachVolume(func(v lane.Int) {
		sample := samples.At(v)
		visit(v, sample.Above(0).Select(sample.Sub(r.pulls.At(v).Exp()), zero), sample.Above(0))
	}, carried...)
}

// squaredError returns the sum of squared residuals, and their number.
func (r *regression) squaredError() (total, count Value) {
	r.residuals(r.relative, func(_ lane.Int, residual Value, present Mask) {
		total, count = total.Add(residual.Square()), count.Add(present.Count())
	}, &total, &count)
	return total, count
}

// fitSignal fits the signal itself by Gauss-Newton steps in float32, and keeps
// the results that are plainly right. With Robust = 1 it first rejects outliers.
// Kept gets the samples for the careful fit, with NaN for outliers.
//
// Limit is the largest trace(M⁻¹), unweighted, that determines the tensor.
func fitSignal(b *lane.Builder) {
	r := newRegression(declareScan(b))
	kept, rejections := b.Planes("Kept", device.Float32), b.Planes("Rejected", device.Float32)
	robust, limit := b.Int("Robust"), b.Real("Limit")

	var peak, unusable Value
	r.eachVolume(func(v lane.Int) {
		signal := r.signal(v)
		kept.Set(v, signal)
		peak, unusable = usable(signal).Select(signal, zero).Max(peak), unusable.Add(one.Sub(usable(signal).Count()))
	}, &peak, &unusable)
	r.eachVolume(func(v lane.Int) {
		relative := floored(kept.At(v), zero).Mul(peak.Inv())
		r.relative.Set(v, relative)
		r.logs.Set(v, relative.Max(lane.Const(1e-30)).Log())
	})
	r.refit(r.onLogs(measuredSquared))

	var rejected Value
	b.For(origin, robust, lane.Carry(&r.tensor, &r.logS0, &rejected), func(lane.Int) {
		rejected = r.rejectOutliers(limit)
		r.eachVolume(func(v lane.Int) {
			signal := kept.At(v)
			kept.Set(v, r.relative.At(v).Equal(zero).And(usable(signal)).Select(lane.Const(math.NaN()), signal))
		})
	})
	rejections.Write(0, rejected)

	// The steps shrink by about the relative noise, so few are needed in tissue.
	var estimate, step Value
	moving := func() Mask { return r.tensor.Norm().Times(plainError / 3).Less(step) }
	b.While(peak.Above(0), lane.I(12), lane.Carry(&r.tensor, &r.logS0, &estimate, &step), func() Mask {
		equations, f, correction := r.refit(r.skipping(r.gaussNewton))
		estimate, step = roundingError(equations, f, correction), correction.Norm()
		return moving()
	})
	inRange := peak.Above(1e-30).And(peak.Below(1e30))
	r.keepIfPlain(inRange.Unless(moving()).And(unusable.Equal(zero)), estimate, peak, droppedIf(rejected.Above(0)))
}

// rejectOutliers sets the relative signal of outliers to zero, and counts them.
//
// It first reweights by Geman and McClure's function, with a scale that starts
// at the residuals' root mean square and shrinks to an M-estimate that half the
// samples could not inflate. Then it rejects the samples beyond the cutoffs,
// refits, and judges all samples again by the noise of the rest.
// The scale is the voxel's own, so that no voxel depends on another.
func (r *regression) rejectOutliers(limit Value) (rejected Value) {
	const (
		unknowns      = kernel.Svec + 1
		reweightings  = 6
		halfway       = 0.612 // u²/(halfway² + u²) averages ½ for normal u
		softness      = 1.8   // in standard deviations, as are the cutoffs
		lowCutoff     = 2.5   // the stricter, since most artefacts lose signal
		highCutoff    = 3.0
		leastVariance = 1e-6 // of the peak's square
	)
	total, count := r.squaredError()
	freedom := count.Plus(-unknowns).Max(lane.Const(0.5))
	variance := total.Div(freedom).Max(lane.Const(leastVariance))
	r.b.For(origin, lane.I(reweightings), lane.Carry(&r.tensor, &r.logS0, &variance), func(lane.Int) {
		sharpness := variance.Times(softness * softness).Inv()
		r.refit(r.skipping(func(v lane.Int, predicted Value) (Value, Value) {
			fit := predicted.Exp()
			residual := r.relative.At(v).Sub(fit)
			trust := residual.Square().Mul(sharpness).Plus(1).Square().Inv()
			r.logs.Set(v, r.relative.At(v).Above(0).Select(residual.Square(), zero))
			return fit.Square().Mul(trust), fit.Mul(residual).Mul(trust)
		}))
		for range 2 {
			knee := variance.Times(halfway * halfway)
			share := sum(r.b, origin, r.volumes, func(v lane.Int) Value { return r.logs.At(v).Div(r.logs.At(v).Add(knee)) })
			variance = variance.Mul(share.Times(2).Div(freedom)).Max(lane.Const(leastVariance))
		}
	})

	all := r.logs
	r.eachVolume(func(v lane.Int) { all.Set(v, r.relative.At(v)) })
	r.b.For(origin, lane.I(2), lane.Carry(&r.tensor, &r.logS0, &variance, &rejected), func(lane.Int) {
		deviation := variance.Sqrt()
		rejected = zero
		r.residuals(all, func(v lane.Int, residual Value, present Mask) {
			outlier := residual.Less(deviation.Times(-lowCutoff)).Or(deviation.Times(highCutoff).Less(residual))
			r.relative.Set(v, outlier.Select(zero, all.At(v)))
			r.weights.Set(v, present.Unless(outlier).Count())
			rejected = rejected.Add(outlier.Count())
		}, &rejected)

		// Nothing is rejected if the rest would not determine the tensor and its noise.
		enough := determined(factorLDL(r.normalEquations(r.weights, count.Sub(rejected)).m), limit).And(count.Sub(rejected).Above(unknowns))
		r.eachVolume(func(v lane.Int) { r.relative.Set(v, enough.Select(r.relative.At(v), all.At(v))) })
		rejected = enough.Select(rejected, zero)

		r.refit(r.skipping(r.gaussNewton))
		total, count := r.squaredError()
		variance = total.Div(count.Plus(-unknowns).Max(one)).Max(lane.Const(leastVariance))
	})
	return rejected
}

// fitStep moves a fit of the signal towards the answer to its last problem, as
// far as lowers the squared error, and poses the next problem there. The cone
// is convex, so every point on the way is feasible.
//
// A fit has converged when that answer changes the predicted signal by less
// than Aim, relatively. One that cannot go on, or has not converged when Last
// is set, gets a problem whose answer is where it stands, and is uncertified.
func fitStep(b *lane.Builder) {
	c := newCareful(b)
	answers, descents := b.Planes("Answers", device.Float64), b.Planes("Descents", device.Float64)
	first, last, aim := b.Real("First").Above(0), b.Real("Last").Above(0), b.Real("Aim")
	rest := readIntercept(c.intercepts)

	c.eachVolume(func(v lane.Int) {
		signal := floored(c.signal(v), rest.floor)
		c.relative.Set(v, signal)
		c.peak = signal.Max(c.peak)
	}, &c.peak)
	c.eachVolume(func(v lane.Int) { c.relative.Set(v, c.relative.At(v).Mul(c.peak.Inv())) })

	proposed := answers.Read(kernel.AnswerX, kernel.Svec)
	proposed = append(proposed, rest.logS0(proposed).Sub(c.peak.Log()))
	from := first.Pick(proposed, descents.Read(kernel.DescentModel, len(proposed)))
	previous := first.Select(lane.Const(math.Inf(1)), descents.At(lane.I(kernel.DescentMisfit)))
	direction := proposed.Sub(from)

	point, misfit, length := from, previous, one
	b.While(b.True(), lane.I(12), lane.Carry(&point, &misfit, &length), func() Mask {
		trial := from.AddScaled(length, direction)
		c.model = modelOf(trial)
		found, _ := c.squaredError()
		better := found.LessEq(previous.Times(1 + 1e-14))
		point, misfit, length = better.Pick(trial, point), better.Select(found, misfit), length.Times(0.4)
		return better.Not()
	})
	c.model = modelOf(point)
	here := c.model

	equations, f, _ := c.refit(c.skipping(c.gaussNewton))
	turn := direction[:kernel.Svec]
	change := turn.Dot(equations.m.apply(turn)).Div(equations.total).Add(direction[kernel.Svec].Add(equations.mean.Dot(turn)).Square())
	converged := change.Less(aim.Square()).Unless(first)
	sound := spread(equations, f).Below(1e14).And(direction.Norm().Finite())
	stuck := sound.Not().Or(last.Unless(converged))

	descents.Write(kernel.DescentModel, point...)
	descents.Write(kernel.DescentMisfit, misfit)
	descents.Write(kernel.DescentOutcome, stuck.Or(converged).Select(lane.Const(kernel.Boundary), lane.Const(kernel.Open)))
	c.m, c.mean = stuck.Pick(identity(kernel.Svec).pack(), equations.m.pack()), equations.mean
	c.model = model{stuck.Pick(here.tensor, c.tensor), stuck.Select(here.logS0, c.logS0)}
	rest.status = rest.status.Add(stuck.Select(lane.Const(kernel.VoxelUncertified), zero))
	c.write(b.True(), rest)
}
