package regress

import (
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// RejectOutliers sets the relative signal of outliers to zero, and counts them.
//
// It first reweights by Geman and McClure's function, with a scale that starts
// at the residuals' root mean square and shrinks to an M-estimate that half the
// samples could not inflate. Then it rejects the samples beyond the cutoffs,
// refits, and judges all samples again by the noise of the rest.
// The scale is the voxel's own, so that no voxel depends on another.
func (r *Fit) RejectOutliers(limit Value) (rejected Value) {
	const (
		unknowns      = kernel.Unknowns
		reweightings  = 6
		halfway       = 0.612 // u²/(halfway² + u²) averages ½ for normal u
		softness      = 1.8   // in standard deviations, as are the cutoffs
		lowCutoff     = 2.5   // the stricter, since most artefacts lose signal
		highCutoff    = 3.0
		leastVariance = 1e-6 // of the peak's square
	)
	total, count := r.SquaredError()
	freedom := count.Plus(-unknowns).Max(lane.Const(0.5))
	variance := total.Div(freedom).Max(lane.Const(leastVariance))
	r.B.For(Origin, lane.I(reweightings), lane.Carry(&r.Tensor, &r.LogS0, &variance), func(lane.Int) {
		sharpness := variance.Times(softness * softness).Inv()
		r.Refit(r.Skipping(func(v lane.Int, predicted Value) (Value, Value) {
			fit := predicted.Exp()
			residual := r.Relative.At(v).Sub(fit)
			trust := residual.Square().Mul(sharpness).Plus(1).Square().Inv()
			r.Logs.Set(v, r.Relative.At(v).Above(0).Select(residual.Square(), Zero))
			return fit.Square().Mul(trust), fit.Mul(residual).Mul(trust)
		}))
		for range 2 {
			knee := variance.Times(halfway * halfway)
			share := Sum(r.B, Origin, r.volumes, func(v lane.Int) Value {
				return r.Logs.At(v).Div(r.Logs.At(v).Add(knee))
			})
			variance = variance.Mul(share.Times(2).Div(freedom)).Max(lane.Const(leastVariance))
		}
	})

	all := r.Logs
	r.EachVolume(func(v lane.Int) { all.Set(v, r.Relative.At(v)) })
	r.B.For(Origin, lane.I(2), lane.Carry(&r.Tensor, &r.LogS0, &variance, &rejected), func(lane.Int) {
		deviation := variance.Sqrt()
		rejected = Zero
		r.residuals(all, func(v lane.Int, residual Value, present Mask) {
			outlier := residual.Less(deviation.Times(-lowCutoff)).Or(deviation.Times(highCutoff).Less(residual))
			r.Relative.Set(v, outlier.Select(Zero, all.At(v)))
			r.Weights.Set(v, present.Unless(outlier).Count())
			rejected = rejected.Add(outlier.Count())
		}, &rejected)

		// Nothing is rejected if the rest would not determine the tensor and its noise.
		rest := FactorLDL(r.NormalEquations(r.Weights, count.Sub(rejected)).M)
		enough := Determined(rest, limit).And(count.Sub(rejected).Above(unknowns))
		r.EachVolume(func(v lane.Int) { r.Relative.Set(v, enough.Select(r.Relative.At(v), all.At(v))) })
		rejected = enough.Select(rejected, Zero)

		r.Refit(r.Skipping(r.GaussNewton))
		total, count := r.SquaredError()
		variance = total.Div(count.Plus(-unknowns).Max(One)).Max(lane.Const(leastVariance))
	})
	return rejected
}
