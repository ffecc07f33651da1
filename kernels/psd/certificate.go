package psd

import (
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// scaling relates a scaled problem to the original; see kernel.ScalingFactor.
type scaling struct{ factor, noise, stretch Value }

func readScaling(from lane.Array) scaling {
	rows := from.Read(0, kernel.ScalingRows)
	return scaling{rows[kernel.ScalingFactor], rows[kernel.ScalingNoise], rows[kernel.ScalingStretch]}
}

func (s scaling) write(to lane.Array) {
	to.Write(kernel.ScalingFactor, s.factor)
	to.Write(kernel.ScalingNoise, s.noise)
	to.Write(kernel.ScalingStretch, s.stretch)
}

// allowance is what rounding may hide of the error of an X with this norm.
func (s scaling) allowance(norm Value) Value { return s.noise.Mul(norm.Plus(1)) }

// unfinished reports that a bound in the M-norm misses the aim and could still
// be improved: far below the allowance, a smaller one proves nothing more.
func (s scaling) unfinished(aim, bound, norm Value) Mask {
	allowance := s.allowance(norm)
	return aim.Div(s.stretch).Sub(allowance).Max(allowance.Times(0.5)).Less(bound)
}

// certify stores the end of an answer on the boundary.
func (s scaling) certify(to lane.Array, aim, bound, norm Value) {
	to.Write(kernel.AfterXResidual, bound.Add(s.allowance(norm)).Mul(s.stretch))
	unfinished := s.unfinished(aim, bound, norm)
	to.Write(kernel.AfterXOutcome, unfinished.Select(lane.Const(kernel.Open), lane.Const(kernel.Boundary)))
}

// answer stores a whole 3×3 answer on the boundary, from the scaled x.
func (s scaling) answer(to lane.Array, aim Value, x Vec, bound Value) {
	to.Write(kernel.AnswerX, x.Scale(s.factor)...)
	s.certify(to.From(lane.I(kernel.Svec)), aim, bound, x.Norm())
}
