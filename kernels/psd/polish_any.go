package psd

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// chordSteps limits the steps that reuse one Newton system.
const chordSteps = 4

// polisher is the state of PolishAny.
type polisher struct {
	Space
	m, basis, product Dense
	root, system      Cholesky // of M, and of the Newton system
	eigen             Spectrum
	c, z, x, r        lane.Array
	spare, image      lane.Array
}

// PolishAny is Polish for any order, with the same certificate. Forming the
// Newton system is most of a step, so one is reused while it converges fast.
// Steps is the number of systems; with none, the start is only certified.
func PolishAny(b *lane.Builder) {
	s := DeclareSpace(b)
	scaled, starts := b.Planes("Scaled", device.Float64), b.Planes("Starts", lane.AnyType)
	answers := b.Planes("Answers", device.Float64)
	steps, aim := b.Int("Steps"), b.Real("Aim")
	p := polisher{
		Space: s, m: s.NewOperator(), basis: s.NewOperator(), product: s.NewOperator(),
		root: Cholesky{Dense: s.NewOperator()}, system: Cholesky{Dense: s.NewOperator()},
		eigen: NewSpectrum(b, s.Order, s.Order),
		c:     s.NewVector(), z: s.NewVector(), x: s.NewVector(), r: s.NewVector(),
		spare: s.NewVector(), image: s.NewVector(),
	}
	s.ReadOperator(p.m, scaled, Unchanged)
	p.root.Factor(p.m.Tile)
	s.Fill(p.c, s.Target(scaled).At)
	s.Fill(p.z, starts.At)
	s.Fill(answers, func(Int) Value { return Zero })
	scale := readScaling(s.Target(scaled).From(s.Size))

	// previous is the residual before the last step, or zero if there was none.
	bound, norm, previous, left := One, Zero, Zero, Count(b, steps)
	WhileBusy(b, b.True(), steps.Plus(1), func(busy Mask) Mask {
		chords := lane.Const(chordSteps)
		WhileBusy(b, busy, lane.I(chordSteps+1), func(busy Mask) Mask {
			size := p.assess()
			better := busy.And(size.Less(bound))
			s.Fill(answers, func(k Int) Value { return better.Select(p.x.At(k).Mul(scale.factor), answers.At(k)) })
			bound, norm = better.Select(size, bound), better.Select(Squares(b, s.Size, p.x).Sqrt(), norm)

			unfinished := busy.And(scale.unfinished(aim, bound, norm))
			fast := size.Times(20).Less(previous)
			again := unfinished.And(fast).And(chords.Above(0))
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
	scale.certify(answers.From(s.Size), aim, bound, norm)
}

// assess splits Z, sets x and r = MX − C − S, and returns the M⁻¹-norm of r.
func (p polisher) assess() Value {
	e, part, spare := p.eigen, p.eigen.Matrix, p.NewMatrix()
	p.Smat(e.Matrix, p.z.At)
	e.Vectors.FillIdentity(One)
	e.Decompose()
	e.Compose(part, spare, PositivePart)
	p.Svec(p.x, part)
	e.Compose(part, spare, func(v Value) Value { return PositivePart(v).Sub(v) })
	p.Svec(p.spare, part)
	p.m.ApplyTransposed(p.r, p.x)
	p.Fill(p.r, func(k Int) Value { return p.r.At(k).Sub(p.c.At(k)).Sub(p.spare.At(k)) })
	return p.root.InverseNorm(p.r, p.spare)
}

// linearise factors the system of newtonStep. The columns of basis are the
// eigenbasis of Z.
func (p polisher) linearise() {
	q := p.eigen.Vectors
	p.EachEntry(func(row, i, j Int, weight float64) {
		EachIndex(p.B, Origin, p.Order, func(l Int) {
			out, scale := p.basis.Row(row).From(p.Triangles.IntAt(l)), weight/math.Sqrt2
			li, lj := q.At(l, i), q.At(l, j)
			EachIndex(p.B, Origin, l, func(k Int) {
				out.Set(k, q.At(k, i).Mul(lj.Times(scale)).Add(q.At(k, j).Mul(li.Times(scale))))
			})
			out.Set(l, li.Mul(lj).Times(weight))
		})
	})
	p.product.SetProduct(p.m, p.basis)
	p.system.SetUpperProduct(p.basis, p.product)
	p.EachEntry(func(k, i, j Int, _ float64) {
		p.system.Set(k, k, p.system.At(k, k).Add(stiffness(p.eigen.Values.At(i), p.eigen.Values.At(j))))
	})
	p.system.Factor(p.system.Tile)
}

// step adds ΔZ = ΔX − (r + M·ΔX) to Z in the given lanes.
func (p polisher) step(lanes Mask) {
	p.basis.ApplyTransposed(p.image, p.r)
	p.system.Solve(p.image, p.image)
	minusDx := p.spare
	p.Fill(minusDx, func(k Int) Value { return Dot(p.B, p.Size, p.basis.Row(k), p.image) })
	p.m.ApplyTransposed(p.image, minusDx)
	p.Fill(p.z, func(k Int) Value {
		z := p.z.At(k)
		return lanes.Select(z.Add(p.image.At(k).Sub(p.r.At(k)).Sub(minusDx.At(k))), z)
	})
}
