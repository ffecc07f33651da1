package main

import (
	"math"

	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// problem is: minimise ½⟨x, m·x⟩ − ⟨c, x⟩ over positive semidefinite x.
type problem struct {
	m Matrix
	c Vec
}

func readProblem(from lane.Array) problem {
	return problem{unpack(from.Read(kernel.ProblemM, kernel.Packed)), from.Read(kernel.ProblemC, kernel.Svec)}
}

func (p problem) write(to lane.Array) {
	to.Write(kernel.ProblemM, p.m.pack()...)
	to.Write(kernel.ProblemC, p.c...)
}

// gradient returns m·x − c.
func (p problem) gradient(x Vec) Vec { return p.m.apply(x).Sub(p.c) }

// screen scales each problem, and answers it if the unconstrained minimum is
// feasible or the minimum is zero. With Constrain = 0 any minimum is feasible.
// With Euclidean, residuals bound the error in that norm as well as the M-norm.
func screen(b *lane.Builder) {
	p := readProblem(b.Planes("Problems", device.Float64))
	scaled, answers := b.Planes("Scaled", device.Float64), b.Planes("Answers", device.Float64)
	constrain, euclidean := b.Real("Constrain").Above(0), b.Real("Euclidean").Above(0)

	// Bring both to order one before any product can overflow.
	mFactor := lane.Const(kernel.Svec).Div(p.m.diagonal().Sum())
	empty := all(p.c, func(c Value) Mask { return c.Equal(zero) })
	cSize := empty.Select(one, p.c.MaxAbs())
	p = problem{unpack(p.m.pack().Scale(mFactor)), p.c.Scale(cSize.Inv())}

	f := factorLDL(p.m)
	norm := empty.Select(one, f.inverseForm(p.c).Sqrt())
	x := f.solve(p.c).Scale(norm.Inv())
	p.c = p.c.Scale(norm.Inv())
	factor := cSize.Mul(mFactor).Mul(norm)
	noise := p.m.flat().Dot(p.m.flat()).Mul(f.inverseTrace()).Sqrt().Times(4 * b.Epsilon())
	stretch := euclidean.Unless(empty).Select(f.inverseTrace().Div(x.Dot(x)).Sqrt().Max(one), one)
	p.write(scaled)

	v := verdict{
		scaling: scaling{factor, noise, stretch}, definite: f.definite(), empty: empty,
		interior: factorLDL(smat(x)).definite().Or(constrain.Not()).Or(empty),
		vanishes: factorLDL(smat(p.c.Neg())).definite(),
	}
	v.scaling.write(scaled.From(lane.I(kernel.ProblemRows)))
	answers.Write(kernel.AnswerX, each(x, v.entry)...)
	v.write(answers.From(lane.I(kernel.Svec)), f.inverseForm(p.gradient(x)).Sqrt(), x.Norm())
}

// verdict is what a screen has found out about a problem.
type verdict struct {
	scaling
	definite, empty    Mask // M ≻ 0; C = 0
	interior, vanishes Mask // the answer is the unconstrained minimum; it is zero
}

func (v verdict) valid() Mask {
	const limit = 1e280 // leaves room for the scaled x on either side
	return v.definite.And(v.factor.Above(1 / limit)).And(v.factor.Below(limit))
}

// entry turns an entry of the scaled unconstrained minimum into the answer's.
// An open problem gets zero, whose error is at most one.
func (v verdict) entry(x Value) Value {
	return v.valid().Select(v.interior.Select(x.Mul(v.factor), zero), lane.Const(math.NaN()))
}

// write stores the end of an answer, given the size of the unconstrained
// minimum's gradient and its own norm.
func (v verdict) write(to lane.Array, size, norm Value) {
	bound := v.interior.Select(v.empty.Select(zero, size.Add(v.allowance(norm))), v.vanishes.Select(v.noise, one))
	outcome := v.interior.Select(lane.Const(kernel.Interior), v.vanishes.Select(lane.Const(kernel.Boundary), lane.Const(kernel.Open)))
	to.Write(kernel.AfterXResidual, v.valid().Select(bound.Mul(v.stretch), lane.Const(math.Inf(1))))
	to.Write(kernel.AfterXOutcome, v.valid().Select(outcome, lane.Const(kernel.Invalid)))
}
