package psd

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// Problem is: minimise ½⟨x, m·x⟩ − ⟨c, x⟩ over positive semidefinite x.
type Problem struct {
	M Matrix
	C Vec
}

// readProblem loads the rows of kernel.ProblemM.
func readProblem(from lane.Array) Problem {
	return Problem{Unpack(from.Read(kernel.ProblemM, kernel.Packed)), from.Read(kernel.ProblemC, kernel.Svec)}
}

// Write stores the rows of kernel.ProblemM.
func (p Problem) Write(to lane.Array) {
	to.Write(kernel.ProblemM, p.M.Pack()...)
	to.Write(kernel.ProblemC, p.C...)
}

// gradient returns m·x − c.
func (p Problem) gradient(x Vec) Vec { return p.M.Apply(x).Sub(p.C) }

// Screen scales each problem, and answers it if the unconstrained minimum is
// feasible or the minimum is zero. With Constrain = 0 any minimum is feasible.
// With Euclidean, residuals bound the error in that norm as well as the M-norm.
func Screen(b *lane.Builder) {
	p := readProblem(b.Planes("Problems", device.Float64))
	scaled, answers := b.Planes("Scaled", device.Float64), b.Planes("Answers", device.Float64)
	constrain, euclidean := b.Real("Constrain").Above(0), b.Real("Euclidean").Above(0)

	// Bring both to order one before any product can overflow.
	mFactor := lane.Const(kernel.Svec).Div(p.M.Diagonal().Sum())
	empty := All(p.C, func(c Value) Mask { return c.Equal(Zero) })
	cSize := empty.Select(One, p.C.MaxAbs())
	p = Problem{Unpack(p.M.Pack().Scale(mFactor)), p.C.Scale(cSize.Inv())}

	f := FactorLDL(p.M)
	norm := empty.Select(One, f.InverseForm(p.C).Sqrt())
	x := f.Solve(p.C).Scale(norm.Inv())
	p.C = p.C.Scale(norm.Inv())
	factor := cSize.Mul(mFactor).Mul(norm)
	noise := p.M.Flat().Dot(p.M.Flat()).Mul(f.InverseTrace()).Sqrt().Times(4 * b.Epsilon())
	stretch := euclidean.Unless(empty).Select(f.InverseTrace().Div(x.Dot(x)).Sqrt().Max(One), One)
	p.Write(scaled)

	v := verdict{
		scaling: scaling{factor, noise, stretch}, definite: f.Definite(), empty: empty,
		interior: FactorLDL(Smat(x)).Definite().Or(constrain.Not()).Or(empty),
		vanishes: FactorLDL(Smat(p.C.Neg())).Definite(),
	}
	v.scaling.write(scaled.From(lane.I(kernel.ProblemRows)))
	answers.Write(kernel.AnswerX, Each(x, v.entry)...)
	v.write(answers.From(lane.I(kernel.Svec)), f.InverseForm(p.gradient(x)).Sqrt(), x.Norm())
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
	return v.valid().Select(v.interior.Select(x.Mul(v.factor), Zero), lane.Const(math.NaN()))
}

// write stores the end of an answer, given the size of the unconstrained
// minimum's gradient and its own norm.
func (v verdict) write(to lane.Array, size, norm Value) {
	bound := v.interior.Select(v.empty.Select(Zero, size.Add(v.allowance(norm))), v.vanishes.Select(v.noise, One))
	outside := v.vanishes.Select(lane.Const(kernel.Boundary), lane.Const(kernel.Open))
	outcome := v.interior.Select(lane.Const(kernel.Interior), outside)
	to.Write(kernel.AfterXResidual, v.valid().Select(bound.Mul(v.stretch), lane.Const(math.Inf(1))))
	to.Write(kernel.AfterXOutcome, v.valid().Select(outcome, lane.Const(kernel.Invalid)))
}
