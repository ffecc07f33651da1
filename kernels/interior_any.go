package main

import (
	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// path is the state of iterateAny.
//
// Its Newton system is written in the basis E = eᵢeⱼᵀ + eⱼeᵢᵀ for i ≤ j. Unlike
// svec, that treats the diagonal as any other entry in the longest loop. A
// primal matrix has coordinates Xᵢⱼ, halved on the diagonal; a dual one 2Sᵢⱼ.
type path struct {
	space
	m             Dense
	schur         cholesky
	x, s, dx, ds  Dense
	xInverse      Dense
	trial         cholesky
	spare         Dense
	infeasibility lane.Array // S − (MX − C)
	rhs, image    lane.Array
}

// iterateAny is iterate for any order. It writes X − S and the steps taken.
//
// It takes the direction of Helmberg, Kojima and Monteiro, whose system
// M + X⁻¹⊛S is symmetric and takes four products an entry to form. That makes
// a step about a third of the work of the unscaled direction's.
func iterateAny(b *lane.Builder) {
	sp := declareSpace(b)
	scaled, starts := b.Planes("Scaled", device.Float64), b.Planes("Starts", b.Type())
	steps := b.Int("Steps")
	fraction, centring, enough := b.Real("Fraction"), b.Real("Centring"), b.Real("Gap")
	p := newPath(sp, scaled)
	order := count(b, p.order)

	gap, taken, length := order, zero, lane.Const(firstLength)
	whileBusy(b, b.True(), steps, func(busy Mask) Mask {
		p.factor()
		p.direction(func(_, _ Int) Value { return zero })
		target := centringAfter(length, centring).Mul(gap).Div(order)

		p.spare.setProduct(p.dx, p.ds)
		p.trial.setProduct(p.xInverse, p.spare)
		p.direction(func(i, j Int) Value {
			return target.Add(target).Mul(p.xInverse.at(i, j)).Sub(p.trial.at(i, j)).Sub(p.trial.at(j, i))
		})
		length = p.longestStep(fraction.Inv()).Mul(fraction)

		moving := busy.And(length.Above(0)) // not once rounding has broken the system
		gap, taken = p.gapAfter(length), taken.Plus(1)
		for _, pair := range [][2]Dense{{p.x, p.dx}, {p.s, p.ds}} {
			pair[0].fill(func(i, j Int) Value {
				now := pair[0].at(i, j)
				return moving.Select(now.Add(length.Mul(pair[1].at(i, j))), now)
			})
		}
		p.fill(p.infeasibility, func(k Int) Value { return p.infeasibility.At(k).Mul(one.Sub(length)) })
		return moving.And(enough.Mul(order).Less(gap))
	}, &gap, &taken, &length)

	p.eachEntry(func(k, i, j Int, weight float64) { starts.Set(k, p.x.at(i, j).Sub(p.s.at(i, j)).Times(weight)) })
	starts.Set(p.size, taken)
}

// newPath starts at X = S = I.
func newPath(sp space, scaled lane.Array) path {
	p := path{
		space: sp, m: sp.newOperator(), schur: cholesky{sp.newOperator()},
		x: sp.newMatrix(), s: sp.newMatrix(), dx: sp.newMatrix(), ds: sp.newMatrix(),
		xInverse: sp.newMatrix(), trial: cholesky{sp.newMatrix()}, spare: sp.newMatrix(),
		infeasibility: sp.newVector(), rhs: sp.newVector(), image: sp.newVector(),
	}
	lengths := p.newVector() // of the basis
	p.eachEntry(func(k, _, _ Int, weight float64) {
		lengths.Set(k, lane.Const(2/weight))
		p.rhs.Set(k, lane.Const(halfOnDiagonal(weight)))
	})
	p.readOperator(p.m, scaled, func(v Value, i, j Int) Value { return v.Mul(lengths.At(i)).Mul(lengths.At(j)) })
	p.x.fillIdentity(one)
	p.s.fillIdentity(one)
	p.m.applyTransposed(p.image, p.rhs)
	c := p.target(scaled)
	p.fill(p.infeasibility, func(k Int) Value {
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
	p.trial.factor(p.x.tile)
	p.trial.invertInto(p.spare)
	p.xInverse.eachBlockRow(func(i Int) {
		eachBlock(p.b, i, p.order, func(j Int) {
			t := productTile(p.spare, i, p.spare, j, j, p.order)
			p.xInverse.setTile(i, j, t)
			p.xInverse.setTile(j, i, t.transpose())
		})
	})

	eachIndex(p.b, origin, p.order, func(j Int) {
		eachIndex(p.b, origin, j.Plus(1), func(i Int) {
			row := p.triangles.IntAt(j).Add(i)
			eachIndex(p.b, j, p.order, func(l Int) {
				start := p.triangles.IntAt(l)
				outer := Vec{p.s.at(j, l), p.s.at(i, l), p.xInverse.at(j, l), p.xInverse.at(i, l)}
				eachIndex(p.b, origin, l.Plus(1), func(k Int) {
					inner := Vec{p.xInverse.at(i, k), p.xInverse.at(j, k), p.s.at(i, k), p.s.at(j, k)}
					p.schur.set(row, start.Add(k), p.m.at(row, start.Add(k)).Add(inner.Dot(outer)))
				})
			})
		})
	})
	p.schur.factor(p.schur.tile)
}

// direction sets ΔX and ΔS, for the right-hand side C − MX plus the dual
// coordinates that extra gives.
func (p path) direction(extra func(i, j Int) Value) {
	p.eachEntry(func(k, i, j Int, _ float64) {
		p.rhs.Set(k, p.infeasibility.At(k).Sub(p.s.at(i, j).Times(2)).Add(extra(i, j)))
	})
	p.schur.solve(p.rhs, p.rhs)
	p.m.applyTransposed(p.image, p.rhs)
	p.eachEntry(func(k, i, j Int, weight float64) {
		p.dx.setBoth(i, j, p.rhs.At(k).Times(1+2*halfOnDiagonal(weight)))
		p.ds.setBoth(i, j, p.image.At(k).Sub(p.infeasibility.At(k)).Times(0.5))
	})
}

// longestStep bisects for a step, up to limit, that keeps X and S positive
// definite and is within 5% of the longest such.
func (p path) longestStep(limit Value) Value {
	const share = 0.05
	low, high, trial := zero, limit, limit.Times(1-share/2)
	p.b.While(p.b.True(), lane.I(12), lane.Carry(&low, &high, &trial), func() Mask {
		definite := func(point, direction Dense) Mask {
			p.trial.factor(func(i, j Int) Matrix {
				return squareOf(point.tile(i, j).flat().AddScaled(trial, direction.tile(i, j).flat()))
			})
			return p.trial.definite()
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
	p.eachOf(p.order, func(_, i, j Int, weight float64) {
		x, s := p.x.at(i, j).Add(length.Mul(p.dx.at(i, j))), p.s.at(i, j).Add(length.Mul(p.ds.at(i, j)))
		gap = gap.Add(x.Mul(s).Times(weight * weight))
	}, &gap)
	return gap
}
