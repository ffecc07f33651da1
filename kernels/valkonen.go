package main

import (
	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// gamma is the width of the neighbourhood in the paper's experiments.
const gamma = 0.5

// valkonen is Algorithm 4.1 of Valkonen's "A method for weighted projections to
// the positive definite cone", with σ = 1 − γ/√m. It stops when μ < Gap, and
// writes X − S and the steps taken.
//
// The paper's start, X = βI and S = MX − C (its Remark 4.2), does not exist
// when M·I is far from a multiple of I. Then it starts at X = S = βI instead,
// and the steps also remove the infeasibility.
func valkonen(b *lane.Builder) {
	sp := declareSpace(b)
	scaled, starts := b.Planes("Scaled", device.Float64), b.Planes("Starts", device.Float64)
	steps, enough := b.Int("Steps"), b.Real("Gap")
	m, system := sp.newOperator(), sp.newOperator()
	x, s, dx, ds := sp.newVector(), sp.newVector(), sp.newVector(), sp.newVector()
	unit, infeasibility, spare := sp.newVector(), sp.newVector(), sp.newVector()
	xMatrix, sMatrix, other, product := sp.newMatrix(), sp.newMatrix(), sp.newMatrix(), sp.newMatrix()
	addJordan := func(out lane.Array, a Dense, v lane.Array) {
		sp.smat(other, v.At)
		product.setProduct(a, other)
		sp.eachEntry(func(p, i, j Int, weight float64) {
			out.Set(p, out.At(p).Add(product.at(i, j).Add(product.at(j, i)).Times(weight/2)))
		})
	}
	nothing := func(Int) Value { return zero }

	order, c := count(b, sp.order), sp.target(scaled)
	sp.readOperator(m, scaled, unchanged)
	sp.eachEntry(func(p, _, _ Int, weight float64) { unit.Set(p, lane.Const(2*halfOnDiagonal(weight))) })
	m.applyTransposed(spare, unit)
	beta, feasible := sp.firstMultiple(spare, c, order)
	sp.fill(x, func(p Int) Value { return unit.At(p).Mul(beta) })
	sp.fill(s, func(p Int) Value {
		gradient := spare.At(p).Mul(beta).Sub(c.At(p))
		start := feasible.Select(gradient, x.At(p))
		infeasibility.Set(p, start.Sub(gradient))
		return start
	})

	sigma := one.Sub(lane.Const(gamma).Div(order.Sqrt()))
	mu, taken := dot(b, sp.size, x, s).Div(order), zero
	whileBusy(b, b.True(), steps, func(busy Mask) Mask {
		sp.smat(xMatrix, x.At)
		sp.smat(sMatrix, s.At)
		// Row k of system is column k of L(S) + L(X)·M.
		eachIndex(b, origin, sp.size, func(k Int) {
			b.Pause()
			sp.fill(spare, nothing)
			spare.Set(k, one)
			sp.fill(system.row(k), nothing)
			addJordan(system.row(k), sMatrix, spare)
			addJordan(system.row(k), xMatrix, m.row(k))
		})
		sp.fill(dx, func(p Int) Value { return unit.At(p).Mul(sigma.Mul(mu)) })
		sp.fill(spare, func(p Int) Value { return infeasibility.At(p).Sub(s.At(p)) })
		addJordan(dx, xMatrix, spare)
		solveTransposed(system, dx)
		m.applyTransposed(ds, dx)
		sp.fill(ds, func(p Int) Value { return ds.At(p).Sub(infeasibility.At(p)) })

		length := one.Min(sigma.Mul(mu).Times(gamma / 2).Div(squares(b, sp.size, dx).Mul(squares(b, sp.size, ds)).Sqrt()))
		moving := busy.And(length.Above(0))
		sp.fill(x, func(p Int) Value { return moving.Select(x.At(p).Add(length.Mul(dx.At(p))), x.At(p)) })
		sp.fill(s, func(p Int) Value { return moving.Select(s.At(p).Add(length.Mul(ds.At(p))), s.At(p)) })
		sp.fill(infeasibility, func(p Int) Value { return infeasibility.At(p).Mul(one.Sub(length)) })
		mu, taken = dot(b, sp.size, x, s).Div(order), taken.Plus(1)
		return moving.And(enough.LessEq(mu))
	}, &mu, &taken)

	sp.fill(starts, func(p Int) Value { return x.At(p).Sub(s.At(p)) })
	starts.Set(sp.size, taken)
}

// firstMultiple returns the least β that puts βI and β·image − c in the
// neighbourhood, if there is one. Otherwise it returns a large β.
func (s space) firstMultiple(image, c lane.Array, order Value) (beta Value, exists Mask) {
	// form is γ²·μ(U)·μ(V) less the product of their traceless parts.
	form := func(u, v lane.Array) Value {
		means := s.trace(u).Mul(s.trace(v)).Div(order.Square())
		return means.Mul(order.Plus(gamma * gamma)).Sub(dot(s.b, s.size, u, v))
	}
	square, linear, constant := form(image, image), form(image, c), form(c, c)
	root := linear.Add(positivePart(linear.Square().Sub(square.Mul(constant))).Sqrt()).Div(square)
	exists = square.Above(1e-6).And(root.Above(1e-6))
	return exists.Select(root.Times(1+1e-6), lane.Const(10)), exists
}

// solveTransposed replaces v by a⁻ᵀ·v, by column operations without pivoting.
// It destroys a.
func solveTransposed(a Dense, v lane.Array) {
	b, n := a.b, a.rows
	eachIndex(b, origin, n, func(k Int) {
		b.Pause()
		inverse := a.at(k, k).Inv()
		eachBlock(b, k.Plus(1), n, func(c Int) {
			ratios := a.row(k).From(c).Read(0, block).Scale(inverse)
			eliminate := func(list lane.Array) {
				pivot := list.At(k)
				list.From(c).Write(0, list.From(c).Read(0, block).Sub(ratios.Scale(pivot))...)
			}
			eachIndex(b, k.Plus(1), n, func(i Int) { eliminate(a.row(i)) })
			eliminate(v)
		})
	})
	eachIndex(b, origin, n, func(step Int) {
		k := n.Sub(step).Plus(-1)
		known := sum(b, k.Plus(1), n, func(i Int) Value { return a.at(i, k).Mul(v.At(i)) })
		v.Set(k, v.At(k).Sub(known).Div(a.at(k, k)))
	})
}
