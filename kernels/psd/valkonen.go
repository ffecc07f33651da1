package psd

import (
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// gamma is the width of the neighbourhood in the paper's experiments.
const gamma = 0.5

// Valkonen is Algorithm 4.1 of Valkonen's "A method for weighted projections to
// the positive definite cone", with σ = 1 − γ/√m. It stops when μ < Gap, and
// writes X − S and the steps taken.
//
// The paper's start, X = βI and S = MX − C (its Remark 4.2), does not exist
// when M·I is far from a multiple of I. Then it starts at X = S = βI instead,
// and the steps also remove the infeasibility.
func Valkonen(b *lane.Builder) {
	sp := DeclareSpace(b)
	scaled, starts := b.Planes("Scaled", device.Float64), b.Planes("Starts", device.Float64)
	steps, enough := b.Int("Steps"), b.Real("Gap")
	m, system := sp.NewOperator(), sp.NewOperator()
	x, s, dx, ds := sp.NewVector(), sp.NewVector(), sp.NewVector(), sp.NewVector()
	unit, infeasibility, spare := sp.NewVector(), sp.NewVector(), sp.NewVector()
	xMatrix, sMatrix, other, product := sp.NewMatrix(), sp.NewMatrix(), sp.NewMatrix(), sp.NewMatrix()
	addJordan := func(out lane.Array, a Dense, v lane.Array) {
		sp.Smat(other, v.At)
		product.SetProduct(a, other)
		sp.EachEntry(func(p, i, j Int, weight float64) {
			out.Set(p, out.At(p).Add(product.At(i, j).Add(product.At(j, i)).Times(weight/2)))
		})
	}
	nothing := func(Int) Value { return Zero }

	order, c := Count(b, sp.Order), sp.Target(scaled)
	sp.ReadOperator(m, scaled, Unchanged)
	sp.EachEntry(func(p, _, _ Int, weight float64) { unit.Set(p, lane.Const(2*halfOnDiagonal(weight))) })
	m.ApplyTransposed(spare, unit)
	beta, feasible := firstMultiple(sp, spare, c, order)
	sp.Fill(x, func(p Int) Value { return unit.At(p).Mul(beta) })
	sp.Fill(s, func(p Int) Value {
		gradient := spare.At(p).Mul(beta).Sub(c.At(p))
		start := feasible.Select(gradient, x.At(p))
		infeasibility.Set(p, start.Sub(gradient))
		return start
	})

	sigma := One.Sub(lane.Const(gamma).Div(order.Sqrt()))
	mu, taken := Dot(b, sp.Size, x, s).Div(order), Zero
	WhileBusy(b, b.True(), steps, func(busy Mask) Mask {
		sp.Smat(xMatrix, x.At)
		sp.Smat(sMatrix, s.At)
		// Row k of system is column k of L(S) + L(X)·M.
		EachIndex(b, Origin, sp.Size, func(k Int) {
			b.Pause()
			sp.Fill(spare, nothing)
			spare.Set(k, One)
			sp.Fill(system.Row(k), nothing)
			addJordan(system.Row(k), sMatrix, spare)
			addJordan(system.Row(k), xMatrix, m.Row(k))
		})
		sp.Fill(dx, func(p Int) Value { return unit.At(p).Mul(sigma.Mul(mu)) })
		sp.Fill(spare, func(p Int) Value { return infeasibility.At(p).Sub(s.At(p)) })
		addJordan(dx, xMatrix, spare)
		solveTransposed(system, dx)
		m.ApplyTransposed(ds, dx)
		sp.Fill(ds, func(p Int) Value { return ds.At(p).Sub(infeasibility.At(p)) })

		room := sigma.Mul(mu).Times(gamma / 2)
		product := Squares(b, sp.Size, dx).Mul(Squares(b, sp.Size, ds)).Sqrt() // ‖ΔX‖·‖ΔS‖
		length := One.Min(room.Div(product))
		moving := busy.And(length.Above(0))
		sp.Fill(x, func(p Int) Value { return moving.Select(x.At(p).Add(length.Mul(dx.At(p))), x.At(p)) })
		sp.Fill(s, func(p Int) Value { return moving.Select(s.At(p).Add(length.Mul(ds.At(p))), s.At(p)) })
		sp.Fill(infeasibility, func(p Int) Value { return infeasibility.At(p).Mul(One.Sub(length)) })
		mu, taken = Dot(b, sp.Size, x, s).Div(order), taken.Plus(1)
		return moving.And(enough.LessEq(mu))
	}, &mu, &taken)

	sp.Fill(starts, func(p Int) Value { return x.At(p).Sub(s.At(p)) })
	starts.From(sp.Size).Write(kernel.AfterStartSteps, taken)
}

// firstMultiple returns the least β that puts βI and β·image − c in the
// neighbourhood, if there is one. Otherwise it returns a large β.
func firstMultiple(s Space, image, c lane.Array, order Value) (beta Value, exists Mask) {
	// form is γ²·μ(U)·μ(V) less the product of their traceless parts.
	form := func(u, v lane.Array) Value {
		means := s.Trace(u).Mul(s.Trace(v)).Div(order.Square())
		return means.Mul(order.Plus(gamma * gamma)).Sub(Dot(s.B, s.Size, u, v))
	}
	square, linear, constant := form(image, image), form(image, c), form(c, c)
	root := linear.Add(PositivePart(linear.Square().Sub(square.Mul(constant))).Sqrt()).Div(square)
	exists = square.Above(1e-6).And(root.Above(1e-6))
	return exists.Select(root.Times(1+1e-6), lane.Const(10)), exists
}

// solveTransposed replaces v by a⁻ᵀ·v, by column operations without pivoting.
// It destroys a.
func solveTransposed(a Dense, v lane.Array) {
	b, n := a.B, a.Rows
	EachIndex(b, Origin, n, func(k Int) {
		b.Pause()
		inverse := a.At(k, k).Inv()
		EachBlock(b, k.Plus(1), n, func(c Int) {
			ratios := a.Row(k).From(c).Read(0, Block).Scale(inverse)
			eliminate := func(list lane.Array) {
				pivot := list.At(k)
				list.From(c).Write(0, list.From(c).Read(0, Block).Sub(ratios.Scale(pivot))...)
			}
			EachIndex(b, k.Plus(1), n, func(i Int) { eliminate(a.Row(i)) })
			eliminate(v)
		})
	})
	EachIndex(b, Origin, n, func(step Int) {
		k := n.Sub(step).Plus(-1)
		known := Sum(b, k.Plus(1), n, func(i Int) Value { return a.At(i, k).Mul(v.At(i)) })
		v.Set(k, v.At(k).Sub(known).Div(a.At(k, k)))
	})
}
