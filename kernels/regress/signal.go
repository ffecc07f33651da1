package regress

import (
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// GaussNewton linearises the squared error of the signal itself.
func (r *Fit) GaussNewton(v lane.Int, predicted Value) (weight, pull Value) {
	fit := predicted.Exp()
	return fit.Square(), fit.Mul(r.Relative.At(v).Sub(fit))
}

// Newton adds to GaussNewton a share of the curvature that it leaves out. With
// all of it the step is Newton's, whose weights can be negative.
func (r *Fit) Newton(share Value) Weighting {
	return func(v lane.Int, predicted Value) (Value, Value) {
		weight, pull := r.GaussNewton(v, predicted)
		return weight.Sub(share.Mul(pull)), pull
	}
}

// SquaredError sums the squared residuals of the samples that are not left out.
func (r *Fit) SquaredError() Value {
	r.predictAll()
	return Sum(r.B, Origin, r.Volumes, func(v lane.Int) Value {
		sample := r.Relative.At(v)
		return sample.Above(0).Select(sample.Sub(r.pulls.At(v).Exp()), Zero).Square()
	})
}
