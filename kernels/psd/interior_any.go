package psd

import (
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// path is the state of IterateAny.
//
// Its Newton system is written in the basis E = eᵢeⱼᵀ + eⱼeᵢᵀ for i ≤ j. Unlike
// svec, that treats the diagonal as any other entry in the longest loop. A
// primal matrix has coordinates Xᵢⱼ, halved on the diagonal; a dual one 2Sᵢⱼ.
type path struct {
	Space
	m             Dense
	schur         Cholesky
	x, s, dx, ds  Dense
	xInverse      Dense
	trial         Cholesky
	spare         Dense
	infeasibility lane.Array // S − (MX − C)
	rhs, image    lane.Array
}

// IterateAny is Iterate for any order. It writes X − S and the steps taken.
//
// It takes the direction of Helmberg, Kojima and Monteiro, whose system
// M + X⁻¹⊛S is symmetric and takes four products an entry to form. That makes
// a step about a third of the work of the unscaled direction's.
func IterateAny(b *lane.Builder) {
	sp := DeclareSpace(b)
	scaled, starts := b.Planes("Scaled", device.Float64), b.Planes("Starts", b.Type())
	steps := b.Int("Steps")
	fraction, centring, enough := b.Real("Fraction"), b.Real("Centring"), b.Real("Gap")
	p := newPath(sp, scaled)
	order := Count(b, p.Order)

	gap, taken, length := order, Zero, lane.Const(firstLength)
	WhileBusy(b, b.True(), steps, func(busy Mask) Mask {
		p.factor()
		p.direction(func(_, _ Int) Value { return Zero })
		target := centringAfter(length, centring).Mul(gap).Div(order)

		p.spare.SetProduct(p.dx, p.ds)
		p.trial.SetProduct(p.xInverse, p.spare)
		p.direction(func(i, j Int) Value {
			return target.Add(target).Mul(p.xInverse.At(i, j)).Sub(p.trial.At(i, j)).Sub(p.trial.At(j, i))
		})
		length = p.longestStep(fraction.Inv()).Mul(fraction)

		moving := busy.And(length.Above(0)) // not once rounding has broken the system
		gap, taken = p.gapAfter(length), taken.Plus(1)
		for _, pair := range [][2]Dense{{p.x, p.dx}, {p.s, p.ds}} {
			pair[0].Fill(func(i, j Int) Value {
				now := pair[0].At(i, j)
				return moving.Select(now.Add(length.Mul(pair[1].At(i, j))), now)
			})
		}
		p.Fill(p.infeasibility, func(k Int) Value { return p.infeasibility.At(k).Mul(One.Sub(length)) })
		return moving.And(enough.Mul(order).Less(gap))
	}, &gap, &taken, &length)

	p.EachEntry(func(k, i, j Int, weight float64) { starts.Set(k, p.x.At(i, j).Sub(p.s.At(i, j)).Times(weight)) })
	starts.From(p.Size).Write(kernel.AfterStartSteps, taken)
}

// newPath starts at X = S = I.
func newPath(sp Space, scaled lane.Array) path {
	p := path{
		Space: sp, m: sp.NewOperator(), schur: Cholesky{Dense: sp.NewOperator()},
		x: sp.NewMatrix(), s: sp.NewMatrix(), dx: sp.NewMatrix(), ds: sp.NewMatrix(),
		xInverse: sp.NewMatrix(), trial: Cholesky{Dense: sp.NewMatrix()}, spare: sp.NewMatrix(),
		infeasibility: sp.NewVector(), rhs: sp.NewVector(), image: sp.NewVector(),
	}
	lengths := p.NewVector() // of the basis
	p.EachEntry(func(k, _, _ Int, weight float64) {
		lengths.Set(k, lane.Const(2/weight))
		p.rhs.Set(k, lane.Const(halfOnDiagonal(weight)))
	})
	p.ReadOperator(p.m, scaled, func(v Value, i, j Int) Value { return v.Mul(lengths.At(i)).Mul(lengths.At(j)) })
	p.x.FillIdentity(One)
	p.s.FillIdentity(One)
	p.m.ApplyTransposed(p.image, p.rhs)
	c := p.Target(scaled)
	p.Fill(p.infeasibility, func(k Int) Value {
		return p.rhs.At(k).Times(4).Sub(p.image.At(k)).Add(c.At(k).Mul(lengths.At(k)))
	})
	return p
}

// halfOnDiagonal gives the identity's coordinate from an entry's svec weight.
func halfOnDiagonal(weight float64) float64 {
	if weight == 1 {
		return 0.5
	}
	return 0
}

// factor forms X⁻¹ and factors M + X⁻¹⊛S.
func (p path) factor() {
	p.trial.Factor(p.x.Tile)
	p.trial.InverseOfWhole(p.xInverse, p.spare)

	EachIndex(p.B, Origin, p.Order, func(j Int) {
		EachIndex(p.B, Origin, j.Plus(1), func(i Int) {
			row := p.Triangles.IntAt(j).Add(i)
			EachIndex(p.B, j, p.Order, func(l Int) {
				start := p.Triangles.IntAt(l)
				outer := Vec{p.s.At(j, l), p.s.At(i, l), p.xInverse.At(j, l), p.xInverse.At(i, l)}
				EachIndex(p.B, Origin, l.Plus(1), func(k Int) {
					inner := Vec{p.xInverse.At(i, k), p.xInverse.At(j, k), p.s.At(i, k), p.s.At(j, k)}
					p.schur.Set(row, start.Add(k), p.m.At(row, start.Add(k)).Add(inner.Dot(outer)))
				})
			})
		})
	})
	p.schur.Factor(p.schur.Tile)
}

// direction sets ΔX and ΔS, for the right-hand side C − MX plus the dual
// coordinates that extra gives.
func (p path) direction(extra func(i, j Int) Value) {
	p.EachEntry(func(k, i, j Int, _ float64) {
		p.rhs.Set(k, p.infeasibility.At(k).Sub(p.s.At(i, j).Times(2)).Add(extra(i, j)))
	})
	p.schur.Solve(p.rhs, p.rhs)
	p.m.ApplyTransposed(p.image, p.rhs)
	p.EachEntry(func(k, i, j Int, weight float64) {
		p.dx.SetBoth(i, j, p.rhs.At(k).Times(1+2*halfOnDiagonal(weight)))
		p.ds.SetBoth(i, j, p.image.At(k).Sub(p.infeasibility.At(k)).Times(0.5))
	})
}

// longestStep bisects for a step, up to limit, that keeps X and S positive
// definite and is within 5% of the longest such.
func (p path) longestStep(limit Value) Value {
	const share = 0.05
	low, high, trial := Zero, limit, limit.Times(1-share/2)
	p.B.While(p.B.True(), lane.I(12), lane.Carry(&low, &high, &trial), func() Mask {
		definite := func(point, direction Dense) Mask {
			p.trial.Factor(func(i, j Int) Matrix {
				return SquareOf(point.Tile(i, j).Flat().AddScaled(trial, direction.Tile(i, j).Flat()))
			})
			return p.trial.Definite()
		}
		inside := definite(p.x, p.dx).And(definite(p.s, p.ds))
		low, high = inside.Select(trial, low), inside.Select(high, trial)
		trial = low.Above(0).Select(low.Add(high).Times(0.5), high.Times(0.7))
		return low.Less(high.Times(1 - share))
	})
	return low
}

// gapAfter returns ⟨X, S⟩ after a step.
func (p path) gapAfter(length Value) Value {
	var gap Value
	p.EachOf(p.Order, func(_, i, j Int, weight float64) {
		x, s := p.x.At(i, j).Add(length.Mul(p.dx.At(i, j))), p.s.At(i, j).Add(length.Mul(p.ds.At(i, j)))
		gap = gap.Add(x.Mul(s).Times(weight * weight))
	}, &gap)
	return gap
}
