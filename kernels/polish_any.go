package main

import (
	"math"

	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// chordSteps limits the steps that reuse one Newton system.
const chordSteps = 4

// polisher is the state of polishAny.
type polisher struct {
	space
	m, basis, product Dense
	root, system      cholesky // of M, and of the Newton system
	eigen             spectrum
	c, z, x, r        lane.Array
	spare, image      lane.Array
}

// polishAny is polish for any order, with the same certificate. Forming the
// Newton system is most of a step, so one is reused while it converges fast.
// Steps is the number of systems; with none, the start is only certified.
func polishAny(b *lane.Builder) {
	s := declareSpace(b)
	scaled, starts := b.Planes("Scaled", device.Float64), b.Planes("Starts", lane.AnyType)
	answers := b.Planes("Answers", device.Float64)
	steps, aim := b.Int("Steps"), b.Real("Aim")
	p := polisher{
		space: s, m: s.newOperator(), basis: s.newOperator(), product: s.newOperator(),
		root: cholesky{s.newOperator()}, system: cholesky{s.newOperator()}, eigen: newSpectrum(b, s.order, s.order),
		c: s.newVector(), z: s.newVector(), x: s.newVector(), r: s.newVector(), spare: s.newVector(), image: s.newVector(),
	}
	s.readOperator(p.m, scaled, unchanged)
	p.root.factor(p.m.tile)
	s.fill(p.c, s.target(scaled).At)
	s.fill(p.z, starts.At)
	s.fill(answers, func(Int) Value { return zero })
	scale := readScaling(s.target(scaled).From(s.size))

	// previous is the residual before the last step, or zero if there was none.
	bound, norm, previous, left := one, zero, zero, count(b, steps)
	whileBusy(b, b.True(), steps.Plus(1), func(busy Mask) Mask {
		chords := lane.Const(chordSteps)
		whileBusy(b, busy, lane.I(chordSteps+1), func(busy Mask) Mask {
			size := p.assess()
			better := busy.And(size.Less(bound))
			s.fill(answers, func(k Int) Value { return better.Select(p.x.At(k).Mul(scale.factor), answers.At(k)) })
			bound, norm = better.Select(size, bound), better.Select(squares(b, s.size, p.x).Sqrt(), norm)

			again := busy.And(scale.unfinished(aim, bound, norm)).And(size.Times(20).Less(previous)).And(chords.Above(0))
			b.If(again, nil, func() { p.step(again) })
			previous, chords = size, chords.Plus(-1)
			return again
		}, &bound, &norm, &previous, &chords)

		again := busy.And(scale.unfinished(aim, bound, norm)).And(left.Above(0)).And(previous.Finite())
		b.If(again, nil, func() {
			p.linearise()
			p.step(again)
		})
		left = left.Plus(-1)
		return again
	}, &bound, &norm, &previous, &left)
	scale.certify(answers.From(s.size), aim, bound, norm)
}

// assess splits Z, sets x and r = MX − C − S, and returns the M⁻¹-norm of r.
func (p polisher) assess() Value {
	e, part, spare := p.eigen, p.eigen.matrix, p.newMatrix()
	p.smat(e.matrix, p.z.At)
	e.vectors.fillIdentity(one)
	e.decompose()
	e.compose(part, spare, positivePart)
	p.svec(p.x, part)
	e.compose(part, spare, func(v Value) Value { return positivePart(v).Sub(v) })
	p.svec(p.spare, part)
	p.m.applyTransposed(p.r, p.x)
	p.fill(p.r, func(k Int) Value { return p.r.At(k).Sub(p.c.At(k)).Sub(p.spare.At(k)) })
	return p.root.inverseNorm(p.r, p.spare)
}

// linearise factors the system of newtonStep. The columns of basis are the
// eigenbasis of Z.
func (p polisher) linearise() {
	q := p.eigen.vectors
	p.eachEntry(func(row, i, j Int, weight float64) {
		eachIndex(p.b, origin, p.order, func(l Int) {
			out, scale := p.basis.row(row).From(p.triangles.IntAt(l)), weight/math.Sqrt2
			li, lj := q.at(l, i), q.at(l, j)
			eachIndex(p.b, origin, l, func(k Int) { out.Set(k, q.at(k, i).Mul(lj.Times(scale)).Add(q.at(k, j).Mul(li.Times(scale)))) })
			out.Set(l, li.Mul(lj).Times(weight))
		})
	})
	p.product.setProduct(p.m, p.basis)
	p.system.setUpperProduct(p.basis, p.product)
	p.eachEntry(func(k, i, j Int, _ float64) {
		p.system.set(k, k, p.system.at(k, k).Add(stiffness(p.eigen.values.At(i), p.eigen.values.At(j))))
	})
	p.system.factor(p.system.tile)
}

// step adds ΔZ = ΔX − (r + M·ΔX) to Z in the given lanes.
func (p polisher) step(lanes Mask) {
	p.basis.applyTransposed(p.image, p.r)
	p.system.solve(p.image, p.image)
	minusDx := p.spare
	p.fill(minusDx, func(k Int) Value { return dot(p.b, p.size, p.basis.row(k), p.image) })
	p.m.applyTransposed(p.image, minusDx)
	p.fill(p.z, func(k Int) Value {
		z := p.z.At(k)
		return lanes.Select(z.Add(p.image.At(k).Sub(p.r.At(k)).Sub(minusDx.At(k))), z)
	})
}
