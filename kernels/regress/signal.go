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

// residuals visits the residual of each sample that is not left out.
func (r *Fit) residuals(
	samples lane.Array, visit func(v lane.Int, residual Value, present Mask), carried ...lane.Variable,
) {
	r.predictAll()
	r.EachVolume(func(v lane.Int) {
		sample := samples.At(v)
		visit(v, sample.Above(0).Select(sample.Sub(r.pulls.At(v).Exp()), Zero), sample.Above(0))
	}, carried...)
}

// SquaredError returns the sum of squared residuals, and their number.
func (r *Fit) SquaredError() (total, count Value) {
	r.residuals(r.Relative, func(_ lane.Int, residual Value, present Mask) {
		total, count = total.Add(residual.Square()), count.Add(present.Count())
	}, &total, &count)
	return total, count
}
