package regress

import (
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

const (
	reweightings  = 6
	halfway       = 0.612 // u²/(halfway² + u²) averages ½ for normal u
	softness      = 1.8   // in standard deviations, as are the cutoffs
	lowCutoff     = 2.5   // the stricter, since most artefacts lose signal
	highCutoff    = 3.0
	leastVariance = 1e-6 // of the peak's square
	// b0Scatter is the share of S0 by which good b=0 samples vary beyond the
	// noise of the others, as they do with pulsation and motion.
	b0Scatter = 0.1
)

// jury judges each sample of a fit against the rest of its shell. No tensor
// explains several shells exactly, and what a whole shell shares is no outlier.
type jury struct {
	*Fit
	shells    Shells
	trust     lane.Array // from 0, for a sample that is left out, to 1
	fitted    lane.Array // the model's signal
	residuals lane.Array // less the mean residual of the shell
}

// newJury borrows the fit's lists. A fit of the signal needs the logs only at its
// start, and measure follows every pass that overwrites the other two.
func newJury(r *Fit, shells Shells) jury {
	return jury{Fit: r, shells: shells, trust: r.Logs, fitted: r.pulls, residuals: r.Weights}
}

// RejectOutliers sets the relative signal of outliers to zero, and counts them.
//
// It first reweights by Geman and McClure's function, with a scale that starts
// at the residuals' root mean square and shrinks to an M-estimate that half the
// samples could not inflate. Then it rejects the samples beyond the cutoffs,
// refits, and judges all samples again by the noise of the rest.
// The scale is the voxel's own, so that no voxel depends on another.
func (r *Fit) RejectOutliers(shells Shells, limit Value) (rejected Value) {
	j := newJury(r, shells)
	// Most artefacts lose signal, so a tie between two samples goes to the higher.
	j.EachVolume(func(v lane.Int) { j.trust.Set(v, j.Relative.At(v)) })
	j.measure()
	variance, freedom := j.noise(j.Relative, 0.5)

	j.B.For(Origin, lane.I(reweightings), lane.Carry(&r.Tensor, &r.LogS0, &variance), func(lane.Int) {
		j.soften(shells.B0(), j.b0Variance(variance))
		j.soften(shells.Weighted(), variance)
		variance = j.shrink(shells.Weighted(), variance, freedom)
		j.step()
	})
	j.B.For(Origin, lane.I(2), lane.Carry(&r.Tensor, &r.LogS0, &variance), func(lane.Int) {
		j.reject(shells.B0(), j.b0Variance(variance))
		shells.EachWeighted(func(shell Volumes) { j.reject(shell, j.shellVariance(shell, variance)) })
		j.pardonUnlessDetermined(limit)
		j.step()
		variance, _ = j.noise(j.trust, 1)
	})

	j.EachVolume(func(v lane.Int) {
		outlier := j.present(v).Unless(j.trust.At(v).Above(0))
		j.Relative.Set(v, outlier.Select(Zero, j.Relative.At(v)))
		rejected = rejected.Add(outlier.Count())
	}, &rejected)
	return rejected
}

func (j jury) present(v lane.Int) Mask { return j.Relative.At(v).Above(0) }

// shellVariance is the pooled variance, or the shell's own M-estimate where that
// is more: among several shells the tensor misses the shape of some more than of others.
func (j jury) shellVariance(shell Volumes, pooled Value) Value {
	own := pooled
	j.B.If(j.shells.WeightedCount().Above(1), lane.Carry(&own), func() {
		var count Value
		shell.Each(func(v lane.Int) { count = count.Add(j.present(v).Count()) }, &count)
		freedom := count.Plus(-1).Max(One)
		j.B.For(Origin, lane.I(2), lane.Carry(&own), func(lane.Int) { own = j.shrink(shell, own, freedom) })
	})
	return own.Max(pooled)
}

// b0Variance allows the b=0 samples their usual scatter or, if that is more, the
// scatter that all but the furthest show, as at the brain's edge.
func (j jury) b0Variance(noise Value) Value {
	const normalRatio = 1.25 // of the standard deviation to the mean distance
	var total, furthest, count Value
	j.shells.B0().Each(func(v lane.Int) {
		distance := j.residuals.At(v).Abs()
		total, furthest = total.Add(distance), distance.Max(furthest)
		count = count.Add(j.present(v).Count())
	}, &total, &furthest, &count)
	shown := total.Sub(furthest).Div(count.Plus(-1).Max(One)).Times(normalRatio)
	usual := noise.Add(j.LogS0.Exp().Times(b0Scatter).Square())
	return usual.Max(shown.Square())
}

// measure finds the model's signal and the residuals. A lone b=0 sample is its
// own shell, so its residual is zero and it is always trusted.
func (j jury) measure() {
	j.predictAll()
	j.EachVolume(func(v lane.Int) { j.fitted.Set(v, j.pulls.At(v).Exp()) })
	misfit := func(v lane.Int) Value { return j.Relative.At(v).Sub(j.fitted.At(v)) }
	j.shells.Each(func(shell Volumes) {
		var sum, total Value
		shell.Each(func(v lane.Int) {
			sum = sum.Add(j.trust.At(v).Mul(misfit(v)))
			total = total.Add(j.trust.At(v))
		}, &sum, &total)
		mean := total.Above(0).Select(sum.Div(total), Zero)
		shell.Each(func(v lane.Int) { j.residuals.Set(v, j.present(v).Select(misfit(v).Sub(mean), Zero)) })
	})
}

// step takes a Gauss-Newton step with the samples weighted by their trust.
func (j jury) step() {
	j.correct(func(v lane.Int) (weight, pull Value) {
		fit := j.fitted.At(v)
		trusted := j.trust.At(v).Mul(fit)
		return trusted.Mul(fit), trusted.Mul(j.Relative.At(v).Sub(fit))
	})
	j.measure()
}

// noise returns the variance of the weighted samples that are positive in
// counted, and its degrees of freedom. The mean of each shell but one costs a degree.
func (j jury) noise(counted lane.Array, leastFreedom float64) (variance, freedom Value) {
	var total, count Value
	j.shells.Weighted().Each(func(v lane.Int) {
		counts := counted.At(v).Above(0)
		total = total.Add(counts.Select(j.residuals.At(v).Square(), Zero))
		count = count.Add(counts.Count())
	}, &total, &count)
	freedom = count.Sub(j.shells.WeightedCount()).Plus(1 - kernel.Svec).Max(lane.Const(leastFreedom))
	return total.Div(freedom).Max(lane.Const(leastVariance)), freedom
}

// shrink takes two steps from a variance towards the M-estimate.
func (j jury) shrink(volumes Volumes, variance, freedom Value) Value {
	for range 2 {
		knee := variance.Times(halfway * halfway)
		var share Value
		volumes.Each(func(v lane.Int) {
			square := j.residuals.At(v).Square()
			share = share.Add(square.Div(square.Add(knee)))
		}, &share)
		variance = variance.Mul(share.Times(2).Div(freedom)).Max(lane.Const(leastVariance))
	}
	return variance
}

// soften gives a shell Geman and McClure's weights.
func (j jury) soften(shell Volumes, variance Value) {
	sharpness := variance.Times(softness * softness).Inv()
	shell.Each(func(v lane.Int) {
		trust := j.residuals.At(v).Square().Mul(sharpness).Plus(1).Square().Inv()
		j.trust.Set(v, j.present(v).Select(trust, Zero))
	})
}

// reject trusts a shell's samples within the cutoffs and no others, unless
// those others are its majority.
func (j jury) reject(shell Volumes, variance Value) {
	deviation := variance.Sqrt()
	low, high := deviation.Times(-lowCutoff), deviation.Times(highCutoff)
	outlying := func(v lane.Int) Mask { return j.residuals.At(v).Less(low).Or(high.Less(j.residuals.At(v))) }
	var outliers, count Value
	shell.Each(func(v lane.Int) {
		outliers = outliers.Add(outlying(v).Count())
		count = count.Add(j.present(v).Count())
	}, &outliers, &count)
	few := outliers.Times(2).LessEq(count)
	shell.Each(func(v lane.Int) { j.trust.Set(v, j.present(v).Unless(outlying(v).And(few)).Count()) })
}

// pardonUnlessDetermined rejects nothing if the rest would not determine the
// tensor and its noise.
func (j jury) pardonUnlessDetermined(limit Value) {
	kept := Sum(j.B, Origin, j.Volumes, j.trust.At)
	rest := FactorLDL(j.NormalEquations(j.trust, kept).M)
	enough := Determined(rest, limit).And(kept.Above(kernel.Unknowns))
	j.EachVolume(func(v lane.Int) { j.trust.Set(v, enough.Select(j.trust.At(v), j.present(v).Count())) })
}
