package cone

import (
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

const (
	// firstGap is ⟨S, Z⟩ at the start, which is about one away from the answer.
	firstGap = 0.1
	// A search ends when its bounds on the odds of the step are within these
	// ratios. The predictor's step only chooses the centring.
	roughly, closely = 2.7, 1.7
)

// path is the state of Iterate. S is always that of y, so every point is feasible.
type path struct {
	inequality
	objective objective
	newton    Cholesky
	constant  Value // the multiple of B in the scaled problem

	y, dy         lane.Array
	s, z, ds, dz  lane.Array
	inverse       lane.Array // of S
	aim           lane.Array // the Z that a step makes for, if S stays
	spare, spare2 lane.Array
}

// Iterate takes Mehrotra's predictor-corrector steps, in the direction of
// Helmberg, Kojima and Monteiro, until ⟨S, Z⟩ is under Gap times the squared
// size of the problem. It writes y and then Z to Points. In float64, with
// Resume = 1, it goes on from the Starts that a run in float32 wrote.
func Iterate(b *lane.Builder) {
	q := declareInequality(b)
	scaled, points, steps := b.Planes("Scaled", device.Float64), b.Planes("Points", b.Type()), b.Int("Steps")
	fraction, centring, enough := b.Real("Fraction"), b.Real("Centring"), b.Real("Gap")
	scaling, c := readScaling(q.scalingRows(scaled)), q.Target(scaled)

	p := newPath(q, scaling.factor.Inv())
	q.ReadOperator(p.objective.m, scaled, Unchanged)
	var order Value
	q.eachBlock(func(k block) { order = order.Add(Count(b, k.order)) }, &order)
	resume := Origin
	if b.Type() == device.Float64 {
		starts := b.Planes("Starts", device.Float32)
		resume = b.Int("Resume")
		b.For(Origin, resume, nil, func(Int) {
			q.fillVariables(p.y, starts.At)
			q.fillList(p.z, starts.From(q.variables).At)
		})
	}
	b.For(resume, lane.I(1), nil, func(Int) { p.start(scaling.outward, order) })

	var gap Value
	unfinished := func() Mask {
		q.slack(p.s, p.constant, p.y)
		gap = q.sumOfEntries(func(i Int) Value { return p.s.At(i).Mul(p.z.At(i)) })
		size := p.objective.squares(p.y).Max(scaling.squares)
		return enough.Mul(size).Less(gap)
	}
	WhileBusy(b, unfinished(), steps, func(busy Mask) Mask {
		b.Pause()
		p.invert()
		p.factor()

		// The first turn is the predictor, and sets the aim of the second.
		q.fillList(p.aim, nothing)
		length, precision := Zero, lane.Const(roughly)
		b.For(Origin, lane.I(2), lane.Carry(&length, &precision), func(turn Int) {
			p.direction(c)
			length = p.longestStep(busy, fraction.Inv(), precision)
			precision = lane.Const(closely)
			b.For(turn, lane.I(1), nil, func(Int) {
				progress := p.gapAfter(length.Min(One)).Div(gap)
				p.correct(progress.Square().Max(centring).Min(One).Mul(gap).Div(order))
			})
		})

		moving := busy.And(length.Above(0)) // not once rounding has broken the system
		p.advance(moving, length.Mul(fraction))
		return moving.And(unfinished())
	}, &gap)

	q.fillVariables(points, p.y.At)
	q.fillList(points.From(q.variables), p.z.At)
}

func newPath(q inequality, constant Value) path {
	return path{
		inequality: q, constant: constant,
		objective: newObjective(q.Space),
		newton:    Cholesky{Dense: NewLong(q.B, q.variables)},
		y:         q.newPoint(), dy: q.newPoint(),
		s: q.newList(), z: q.newList(), ds: q.newList(), dz: q.newList(),
		inverse: q.newList(), aim: q.newList(), spare: q.newList(), spare2: q.newList(),
	}
}

// start begins on the central path's own curve, Z = μS⁻¹.
func (p path) start(outward, order Value) {
	inside, away := p.vector(kernel.VectorInside), p.vector(kernel.VectorOutward)
	p.fillVariables(p.y, func(i Int) Value { return inside.At(i).Mul(p.constant).Add(away.At(i).Mul(outward)) })
	p.slack(p.s, p.constant, p.y)
	p.invert()
	mu := lane.Const(firstGap).Div(order)
	p.fillList(p.z, func(i Int) Value { return p.inverse.At(i).Mul(mu) })
}

// direction solves the Newton system for Δy, ΔS and ΔZ.
func (p path) direction(c lane.Array) {
	p.fillPoint(p.dy, func(i Int) Value { return c.At(i).Sub(p.objective.image.At(i)) }, nothing)
	p.addAdjoint(p.dy, p.aim)
	p.newton.Solve(p.dy, p.dy)
	p.fillList(p.ds, nothing)
	p.addImage(p.ds, p.dy)
	p.lessProduct(p.dz, p.z, func(k block, i, j Int) Vec {
		return k.of(p.aim).Tile(i, j).Flat().Sub(k.of(p.z).Tile(i, j).Flat())
	})
}

// correct aims at the central path's point of the given μ, allowing for the
// predictor's second-order term.
func (p path) correct(mu Value) {
	p.lessProduct(p.aim, p.dz, func(k block, i, j Int) Vec { return k.of(p.inverse).Tile(i, j).Flat().Scale(mu) })
}

// longestStep searches for the longest step, short of limit, that keeps S and Z
// positive definite, and returns zero if there is none. What matters in the end
// is how little of a step is left, so it bisects the log of the step's odds.
func (p path) longestStep(busy Mask, limit, precision Value) Value {
	const leastOdds, mostOdds, retreat, mostTrials = 1.0 / 8, 256, 1.0 / 16, 20
	low, high, length := lane.Const(leastOdds), lane.Const(mostOdds), Zero
	p.B.While(busy, lane.I(mostTrials), lane.Carry(&low, &high, &length), func() Mask {
		odds := low.Mul(high).Sqrt()
		trial := limit.Mul(odds).Div(odds.Plus(1))
		inside := p.staysDefinite(p.s, p.ds, trial).And(p.staysDefinite(p.z, p.dz, trial))
		low, high = inside.Select(odds, low), inside.Select(high, odds)
		length = inside.Select(trial, length)

		narrow, found := high.Less(low.Mul(precision)), length.Above(0)
		low = narrow.Unless(found).Select(low.Times(retreat), low)
		return narrow.And(found).Not()
	})
	return length
}

// gapAfter returns ⟨S, Z⟩ after a step.
func (p path) gapAfter(length Value) Value {
	return p.sumOfEntries(func(i Int) Value {
		return p.s.At(i).Add(length.Mul(p.ds.At(i))).Mul(p.z.At(i).Add(length.Mul(p.dz.At(i))))
	})
}

func (p path) advance(moving Mask, length Value) {
	after := func(point, direction lane.Array) func(Int) Value {
		return func(i Int) Value {
			now := point.At(i)
			return moving.Select(now.Add(length.Mul(direction.At(i))), now)
		}
	}
	p.fillVariables(p.y, after(p.y, p.dy))
	p.fillList(p.z, after(p.z, p.dz))
}
