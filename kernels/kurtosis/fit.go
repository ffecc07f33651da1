package kurtosis

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
	"github.com/conefit/conefit/kernels/regress"
)

// survey is what a first look at a voxel's samples finds.
type survey struct {
	peak, lowest  Value // of those that are usable
	kept, dropped Value
	leastB        Value // at which one is usable
	lost          Value // the leverage of those that are not
}

func (s scan) survey() survey {
	found := survey{lowest: lane.Const(math.Inf(1)), leastB: One}
	s.EachVolume(func(v Int) {
		signal := s.Signal(v)
		ok := regress.Usable(signal)
		found.peak = ok.Select(signal, Zero).Max(found.peak)
		found.lowest = ok.Select(signal, found.lowest).Min(found.lowest)
		found.kept, found.dropped = found.kept.Add(ok.Count()), found.dropped.Add(ok.Select(Zero, One))
		found.leastB = ok.Select(s.bValue(v), One).Min(found.leastB)
		leverage := s.strip(lane.I(kernel.LeverageEntry/width), v)[kernel.LeverageEntry%width]
		found.lost = found.lost.Add(ok.Select(Zero, leverage))
	}, &found.peak, &found.lowest, &found.kept, &found.dropped, &found.leastB, &found.lost)
	return found
}

// Fit makes Passes weighted passes. The first weights all samples alike if Equal
// is one, and by the measured signal if Measured is. Any other is weighted by the
// signal that the pass before predicts or, with Ordinary = 1, that an ordinary fit does.
// The last pass is written as an answer and, with Pose = 1, as a problem.
//
// Samples are left out as tensor.FitCareful leaves them out. LowB bounds the
// scaled b-values of the lowest shell, which no floor can stand in for.
func Fit(b *lane.Builder) {
	r := newRegression(b)
	passes, equal, measured := b.Int("Passes"), b.Int("Equal"), b.Int("Measured")
	found := r.survey()
	r.takeLogs(found.peak, Zero)
	floor, fitted := r.start(found)

	EachIndex(b, Origin, passes, func(pass Int) {
		// A loop from pass to a count of one runs just in the first pass.
		b.For(pass, equal, nil, func(Int) { r.weighEqually() })
		b.For(pass, measured, nil, func(Int) { r.weighByMeasured() })
		once(b, equal.Add(measured), pass.Plus(1), r.weighByPredicted)
		r.pass(r.model)
	})

	// The screen finds NaN invalid, which is what marks a voxel as not fitted.
	poison := fitted.Select(One, lane.Const(math.NaN()))
	problems, answers := b.Planes("Problems", device.Float64), b.Planes("Answers", device.Float64)
	b.For(Origin, b.Int("Pose"), nil, func(Int) {
		upper := Triangle(unknowns, func(i, j int) Value { return r.m.At(lane.I(i), lane.I(j)) })
		problems.Write(0, upper...)
		problems.Write(len(upper), r.c.Read(0, unknowns).Scale(poison)...)
	})
	answers.Write(0, r.model.Read(1, unknowns).Scale(poison)...)

	rest := b.Planes("Rest", device.Float64)
	rest.Write(kernel.KurtosisMean, r.mean.Read(0, unknowns)...)
	rest.Write(kernel.KurtosisBase, r.sums.At(Origin).Div(r.moments.At(Origin)).Add(found.peak.Log()))
	rest.Write(kernel.KurtosisFloor, floor)
	rest.Write(kernel.KurtosisStatus, found.dropped.Above(0).Select(lane.Const(kernel.VoxelDropped), Zero))
}

// once runs body one time if from < to.
func once(b *lane.Builder, from, to Int, body func()) {
	const beyondAnyCount = 1 << 20
	b.ForEvery(beyondAnyCount, from, to, nil, func(Int) { body() })
}

// start finds whether the samples determine the model, with a floor if need be,
// and makes the ordinary fit if the kernel is to.
func (r regression) start(found survey) (floor Value, fitted Mask) {
	b, incomplete := r.B, found.dropped.Above(0)
	limit := b.Real("Limit")

	// Leaving out a leverage h multiplies no variance by more than 1/(1 − h). So most
	// voxels need no look, unless it is for their own ordinary fit.
	ordinary := b.Int("Ordinary")
	doubtful := found.lost.Above(1 - 1.0/kernel.VarianceLimit).Or(incomplete.And(Count(b, ordinary).Above(0)))
	mayFloor := doubtful.And(found.dropped.Less(found.kept)).And(found.leastB.LessEq(b.Real("LowB")))

	var variance Value
	own := b.Scratch(lane.I(coefficients)) // the ordinary fit of an incomplete voxel
	b.While(doubtful.And(found.kept.Above(unknowns/2)), lane.I(2), lane.Carry(&floor, &variance), func() Mask {
		r.weighEqually()
		r.pass(own)
		variance = r.variance()
		again := mayFloor.And(floor.Equal(Zero)).Unless(variance.Less(limit))
		floor = again.Select(found.lowest.Times(0.5), floor)
		b.If(again, nil, func() { r.takeLogs(found.peak, floor) })
		return again
	})

	// Complete voxels share one pseudo-inverse.
	b.For(Origin, ordinary, nil, func(Int) {
		r.weightedSums(r.model, r.logs, kernel.MonomialStrips, kernel.CoefficientStrips, r.EachVolume)
		EachIndex(b, Origin, lane.I(coefficients), func(i Int) {
			r.model.Set(i, incomplete.Select(own.At(i), r.model.At(i)))
		})
	})
	return floor, doubtful.Not().Or(variance.Above(0).And(variance.Less(limit)))
}

// readModel reads the coefficients of a fit from its answer.
func readModel(answers, rest lane.Array) Vec {
	x := answers.Read(0, unknowns)
	logS0 := rest.At(lane.I(kernel.KurtosisBase)).Sub(rest.Read(kernel.KurtosisMean, unknowns).Dot(x))
	return append(Vec{logS0}, x...)
}

// Misfit sums the squared log residuals of the samples as they were fitted,
// unweighted. A voxel that was not fitted gives zero.
func Misfit(b *lane.Builder) {
	s, rest := scan{regress.DeclareScan(b)}, b.Planes("Rest", device.Float64)
	model, floor := readModel(b.Planes("Answers", device.Float64), rest), rest.At(lane.I(kernel.KurtosisFloor))
	var sum Value
	s.EachVolume(func(v Int) {
		signal := regress.Floored(s.Signal(v), floor)
		sum = sum.Add(regress.Usable(signal).Select(signal.Log().Sub(s.predict(model, v)).Square(), Zero))
	}, &sum)
	b.Planes("Misfit", device.Float32).Write(0, sum.Below(1e30).Select(sum, Zero))
}
