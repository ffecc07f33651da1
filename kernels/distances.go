package main

import (
	"math"

	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// distances is a matrix D of squared distances among Order + 1 points, with
// ‖D‖ ≤ 1. Its planes list the entries i < j column by column.
//
// D is Euclidean when VᵀDV ⪯ 0, for an orthonormal basis V of the vectors that
// sum to zero. Here V is the identity, padded with a row of zeros, less w·1ᵀ,
// where w is inner for all points but the last and outer for that.
type distances struct {
	space
	given        lane.Array
	points       Int
	count        Value
	inner, outer Value
	means        lane.Array
}

func declareDistances(b *lane.Builder) distances {
	s := declareSpace(b)
	points := s.order.Plus(1)
	n := count(b, points)
	return distances{s, b.Planes("Distances", device.Float64), points, n, n.Add(n.Sqrt()).Inv(), n.Sqrt().Inv(), newList(b, points)}
}

// eachPair runs body for the place p of each pair i < j.
func (d distances) eachPair(body func(p, i, j Int)) {
	eachIndex(d.b, lane.I(1), d.points, func(j Int) {
		start := d.triangles.IntAt(j.Plus(-1))
		eachIndex(d.b, origin, j, func(i Int) { body(start.Add(i), i, j) })
	})
}

func (d distances) read() Dense {
	a := newDense(d.b, d.points, d.points)
	a.fillIdentity(zero)
	d.eachPair(func(p, i, j Int) { a.setBoth(i, j, d.given.At(p)) })
	return a
}

// centre sets out to sign·VᵀAV.
func (d distances) centre(out, a Dense, sign float64) {
	weighted := func(v lane.Array) Value {
		return sum(d.b, origin, d.order, v.At).Mul(d.inner).Add(v.At(d.order).Mul(d.outer))
	}
	eachIndex(d.b, origin, d.points, func(i Int) { d.means.Set(i, weighted(a.row(i))) })
	half := weighted(d.means).Times(0.5)
	eachIndex(d.b, origin, d.order, func(i Int) { d.means.Set(i, d.means.At(i).Sub(half)) })
	out.fill(func(i, j Int) Value { return a.at(i, j).Sub(d.means.At(i).Add(d.means.At(j))).Times(sign) })
}

// screenDistances passes a matrix that is Euclidean to within rounding. Any
// other gets the outcome in the row after its distances. Answers has the
// distances, the two rows that follow an X, and the constant.
func screenDistances(b *lane.Builder) {
	const slack = 1e-14
	d, answers := declareDistances(b), b.Planes("Answers", device.Float64)
	gram := cholesky{d.newMatrix()}
	d.centre(gram.Dense, d.read(), -1)
	eachIndex(b, origin, d.order, func(i Int) { gram.set(i, i, gram.at(i, i).Plus(slack)) })
	gram.factor(gram.tile)

	d.fill(answers, d.given.At)
	end := answers.From(d.size)
	end.Write(kernel.AfterXResidual, gram.definite().Select(d.count.Times(2*slack), lane.Const(math.Inf(1))))
	end.Write(kernel.AfterXOutcome, gram.definite().Select(lane.Const(kernel.Interior), d.given.At(d.size)))
	end.Write(kernel.AfterXRows, zero)
}

// dual is the state of dualNewton.
type dual struct {
	distances
	shifted       Dense // D + Diag(y)
	eigen         spectrum
	y, base, step lane.Array
	diagonal      lane.Array // of the projection
	constant      Mask
}

// dualNewton finds the nearest Euclidean matrix by Qi's semismooth Newton
// method: it seeks multipliers y for which the projection of D + Diag(y) on the
// cone VᵀAV ⪯ 0 has a zero diagonal. With Constant, the diagonal need only be
// equal, and y sums to zero; minus that diagonal is the additive constant.
//
// In float32 it starts from zero and writes Multipliers. In float64 it starts
// from those and writes Answers. Subtracting the diagonal's excess f from rows
// and columns leaves the exact answer for data within √n·‖f‖ of D: that bounds
// the error, since a projection is non-expansive.
func dualNewton(b *lane.Builder) {
	d := dual{distances: declareDistances(b)}
	multipliers := b.Planes("Multipliers", device.Float32)
	steps, aim := b.Int("Steps"), b.Real("Aim")
	d.constant = b.Real("Constant").Above(0)
	d.shifted, d.eigen = d.read(), newSpectrum(b, d.order, d.points)
	d.y, d.base, d.step, d.diagonal = newList(b, d.points), newList(b, d.points), newList(b, d.points), newList(b, d.points)
	eachIndex(b, origin, d.points, func(i Int) { d.step.Set(i, zero); d.base.Set(i, zero) })
	if b.Type() == device.Float64 {
		mean := d.constant.Select(sum(b, origin, d.points, multipliers.At).Div(d.count), zero)
		d.eachPoint(d.base, func(i Int) Value { return mean.Finite().Select(multipliers.At(i).Sub(mean), zero) })
	}

	bound, objective, level := lane.Const(math.Inf(1)), lane.Const(math.Inf(1)), zero
	whileBusy(b, b.True(), steps, func(busy Mask) Mask {
		// Near the answer rounding hides the objective's fall, but not the bound's.
		length, oldBound, oldObjective := one, bound, objective
		whileBusy(b, busy, lane.I(8), func(busy Mask) Mask {
			d.eachPoint(d.y, func(i Int) Value { return busy.Select(d.base.At(i).Add(length.Mul(d.step.At(i))), d.y.At(i)) })
			bound, objective, level = d.evaluate()
			length = length.Times(0.5)
			return objective.Less(oldObjective).Or(bound.Less(oldBound.Times(0.9))).Not()
		}, &length, &bound, &objective, &level)

		again := busy.And(aim.Less(bound))
		b.If(again, nil, func() { d.newtonStep(level) })
		return again
	}, &bound, &objective, &level)

	if b.Type() == device.Float32 {
		// A last step costs far less than its evaluation, which float64 repeats anyway.
		d.newtonStep(level)
		d.eachPoint(multipliers, func(i Int) Value {
			return bound.LessEq(aim).And(d.step.At(i).Finite()).Select(d.y.At(i).Add(d.step.At(i)), d.y.At(i))
		})
		return
	}
	answers, removed := b.Planes("Answers", device.Float64), newDense(b, d.points, d.points)
	d.eigen.compose(removed, newDense(b, d.order, d.points), positivePart)
	d.eachPair(func(p, i, j Int) {
		answers.Set(p, positivePart(d.shifted.at(i, j).Sub(removed.at(i, j)).Sub(d.diagonal.At(i).Add(d.diagonal.At(j)).Times(0.5))))
	})
	end := answers.From(d.size)
	end.Write(kernel.AfterXResidual, bound.Add(d.count.Square().Times(4*b.Epsilon())))
	end.Write(kernel.AfterXOutcome, lane.Const(kernel.Boundary))
	end.Write(kernel.AfterXRows, level.Neg())
}

func (d dual) eachPoint(list lane.Array, entry func(i Int) Value) {
	eachIndex(d.b, origin, d.points, func(i Int) { list.Set(i, entry(i)) })
}

// evaluate projects D + Diag(y). It returns the bound on the error, the dual
// objective up to a constant, and the level that the diagonal should have.
func (d dual) evaluate() (bound, objective, level Value) {
	b, e := d.b, d.eigen
	eachIndex(b, origin, d.points, func(i Int) { d.shifted.set(i, i, d.y.At(i)) })
	d.centre(e.matrix, d.shifted, 1)
	e.vectors.fill(func(_, _ Int) Value { return d.inner.Neg() })
	eachIndex(b, origin, d.order, func(i Int) {
		e.vectors.set(i, i, one.Sub(d.inner))
		e.vectors.set(i, d.order, d.outer.Neg())
	})
	leftover := e.decompose()

	eachBlock(b, origin, d.points, func(c Int) {
		diagonal := d.y.From(c).Read(0, block)
		eachIndex(b, origin, d.order, func(a Int) {
			diagonal = diagonal.Sub(each(e.vectors.row(a).From(c).Read(0, block), Value.Square).Scale(positivePart(e.values.At(a))))
		}, &diagonal)
		d.diagonal.From(c).Write(0, diagonal...)
	})
	level = d.constant.Select(sum(b, origin, d.points, d.diagonal.At).Div(d.count), zero)
	excess := sum(b, origin, d.points, func(i Int) Value { return d.diagonal.At(i).Sub(level).Square() })
	removed := sum(b, origin, d.order, func(a Int) Value { return positivePart(e.values.At(a)).Square() })

	// With a constant the bound is on Y − c, and Y can be off by √n times that.
	bound = excess.Sqrt().Add(leftover).Mul(d.constant.Select(d.count, d.count.Sqrt()))
	return bound, squares(b, d.points, d.y).Sub(removed), level
}

// newtonStep makes y the base and sets the step from it. The Jacobian of the
// diagonal is I − Σ ω·(u∘v)(u∘v)ᵀ over the pairs of eigenvectors.
func (d dual) newtonStep(level Value) {
	b, e := d.b, d.eigen
	terms, jacobian, ones := newDense(b, d.size, d.points), cholesky{newDense(b, d.points, d.points)}, newList(b, d.points)
	d.eachEntry(func(p, i, j Int, weight float64) {
		u, v := e.values.At(i), e.values.At(j)
		omega := positivePart(u.Max(v)).Div(positivePart(u.Max(v)).Add(positivePart(u.Min(v).Neg())).Plus(1e-30))
		root := omega.Sqrt().Times(weight)
		eachBlock(b, origin, d.points, func(c Int) {
			for k := range block {
				terms.set(p, c.Plus(k), e.vectors.at(i, c.Plus(k)).Mul(e.vectors.at(j, c.Plus(k))).Mul(root))
			}
		})
	})
	jacobian.setUpperProduct(terms, terms)
	eachIndex(b, origin, d.points, func(i Int) { jacobian.set(i, i, jacobian.at(i, i).Plus(-1)) })
	jacobian.factor(func(i, j Int) Matrix { return squareOf(jacobian.tile(i, j).flat().Neg()) })

	d.eachPoint(d.step, func(i Int) Value { return level.Sub(d.diagonal.At(i)) })
	d.eachPoint(ones, func(Int) Value { return one })
	jacobian.solve(d.step, d.step)
	jacobian.solve(ones, ones)
	drift := d.constant.Select(sum(b, origin, d.points, d.step.At).Div(sum(b, origin, d.points, ones.At)), zero)
	d.eachPoint(d.step, func(i Int) Value { return d.step.At(i).Sub(drift.Mul(ones.At(i))) })
	d.eachPoint(d.base, d.y.At)
}
