package tensor

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
	"github.com/conefit/conefit/kernels/regress"
)

// FitSignal fits the signal itself by Gauss-Newton steps in float32, and keeps
// the results that are plainly right. With Robust = 1 it first rejects outliers.
// Kept gets the samples for the careful fit, with NaN for outliers.
//
// Limit is the largest trace(M⁻¹), unweighted, that determines the tensor.
func FitSignal(b *lane.Builder) {
	r := regress.NewFit(regress.DeclareScan(b))
	kept, rejections := b.Planes("Kept", device.Float32), b.Planes("Rejected", device.Float32)
	robust, limit := b.Int("Robust"), b.Real("Limit")

	var peak, unusable Value
	r.EachVolume(func(v lane.Int) {
		signal := r.Signal(v)
		kept.Set(v, signal)
		peak = regress.Usable(signal).Select(signal, Zero).Max(peak)
		unusable = unusable.Add(One.Sub(regress.Usable(signal).Count()))
	}, &peak, &unusable)
	r.EachVolume(func(v lane.Int) {
		relative := regress.Floored(kept.At(v), Zero).Mul(peak.Inv())
		r.Relative.Set(v, relative)
		r.Logs.Set(v, relative.Max(lane.Const(1e-30)).Log())
	})
	r.Refit(r.OnLogs(regress.MeasuredSquared))

	var rejected Value
	b.For(Origin, robust, lane.Carry(&r.Tensor, &r.LogS0, &rejected), func(lane.Int) {
		rejected = r.RejectOutliers(limit)
		r.EachVolume(func(v lane.Int) {
			signal := kept.At(v)
			kept.Set(v, r.Relative.At(v).Equal(Zero).And(regress.Usable(signal)).Select(lane.Const(math.NaN()), signal))
		})
	})
	rejections.Write(0, rejected)

	// The steps shrink by about the relative noise, so few are needed in tissue.
	var estimate, step Value
	moving := func() Mask { return r.Tensor.Norm().Times(plainError / 3).Less(step) }
	b.While(peak.Above(0), lane.I(12), lane.Carry(&r.Tensor, &r.LogS0, &estimate, &step), func() Mask {
		equations, f, correction := r.Refit(r.Skipping(r.GaussNewton))
		estimate, step = regress.RoundingError(equations, f, correction), correction.Norm()
		return moving()
	})
	inRange := peak.Above(1e-30).And(peak.Below(1e30))
	eligible := inRange.Unless(moving()).And(unusable.Equal(Zero))
	keepIfPlain(r, eligible, estimate, peak, droppedIf(rejected.Above(0)))
}

// FitStep moves a fit of the signal towards the answer to its last problem, as
// far as lowers the squared error, and poses the next problem there. The cone
// is convex, so every point on the way is feasible.
//
// A fit has converged when that answer changes the predicted signal by less
// than Aim, relatively. One that cannot go on, or has not converged when Last
// is set, gets a problem whose answer is where it stands, and is uncertified.
func FitStep(b *lane.Builder) {
	c := newCareful(b)
	answers, descents := b.Planes("Answers", device.Float64), b.Planes("Descents", device.Float64)
	first, last, aim := b.Real("First").Above(0), b.Real("Last").Above(0), b.Real("Aim")
	rest := readIntercept(c.intercepts)

	c.EachVolume(func(v lane.Int) {
		signal := regress.Floored(c.Signal(v), rest.floor)
		c.Relative.Set(v, signal)
		c.peak = signal.Max(c.peak)
	}, &c.peak)
	c.EachVolume(func(v lane.Int) { c.Relative.Set(v, c.Relative.At(v).Mul(c.peak.Inv())) })

	proposed := answers.Read(kernel.AnswerX, kernel.Svec)
	proposed = append(proposed, rest.logS0(proposed).Sub(c.peak.Log()))
	from := first.Pick(proposed, descents.Read(kernel.DescentModel, len(proposed)))
	previous := first.Select(lane.Const(math.Inf(1)), descents.At(lane.I(kernel.DescentMisfit)))
	direction := proposed.Sub(from)

	point, misfit, length := from, previous, One
	b.While(b.True(), lane.I(12), lane.Carry(&point, &misfit, &length), func() Mask {
		trial := from.AddScaled(length, direction)
		c.Model = regress.ModelOf(trial)
		found, _ := c.SquaredError()
		better := found.LessEq(previous.Times(1 + 1e-14))
		point, misfit, length = better.Pick(trial, point), better.Select(found, misfit), length.Times(0.4)
		return better.Not()
	})
	c.Model = regress.ModelOf(point)
	here := c.Model

	equations, f, _ := c.Refit(c.Skipping(c.GaussNewton))
	turn := direction[:kernel.Svec]
	// The mean square of the change in the log signal is its variance plus its mean's square.
	variance := turn.Dot(equations.M.Apply(turn)).Div(equations.Total)
	meanChange := direction[kernel.Svec].Add(equations.Mean.Dot(turn))
	change := variance.Add(meanChange.Square())
	converged := change.Less(aim.Square()).Unless(first)
	sound := regress.Spread(equations, f).Below(1e14).And(direction.Norm().Finite())
	stuck := sound.Not().Or(last.Unless(converged))

	descents.Write(kernel.DescentModel, point...)
	descents.Write(kernel.DescentMisfit, misfit)
	done := stuck.Or(converged)
	descents.Write(kernel.DescentOutcome, done.Select(lane.Const(kernel.Boundary), lane.Const(kernel.Open)))
	c.m, c.mean = stuck.Pick(Identity(kernel.Svec).Pack(), equations.M.Pack()), equations.Mean
	c.Model = regress.Model{Tensor: stuck.Pick(here.Tensor, c.Tensor), LogS0: stuck.Select(here.LogS0, c.LogS0)}
	rest.status = rest.status.Add(stuck.Select(lane.Const(kernel.VoxelUncertified), Zero))
	c.write(b.True(), rest)
}
