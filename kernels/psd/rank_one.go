package psd

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// At order 3, the screen leaves only problems in which X or S has rank one: the
// ranks add up to at most three. S is itself the answer to a projection, the
// dual. So either the problem or its dual has an answer t·uuᵀ, and Newton's
// method on the three entries of u costs a fifth of an interior-point step.
//
// That smaller problem is not convex, and the steps may settle in the wrong
// place. The certificate then fails, and the next stage takes the problem.

// Limits of the Newton steps in SettleRankOne. A step of this length leaves an
// error near its square, which is that of rounding.
const (
	settlingSteps = 4
	settledLength = 1e-7
)

// GuessRankOne takes Steps on the problem and on its dual, and writes the
// direction u of the one that comes nearer to optimality.
func GuessRankOne(b *lane.Builder) {
	primal := readProblem(b.Planes("Scaled", device.Float64))
	guesses, steps := b.Planes("Guesses", b.Type()), b.Int("Steps")
	dual := primal.dual(FactorLDL(primal.M))

	// Each starts from its unconstrained minimum, which is minus the other's target.
	u, v := LeadingDirection(Smat(dual.C.Neg())), LeadingDirection(Smat(primal.C.Neg()))
	b.For(Origin, steps, lane.Carry(&u, &v), func(Int) {
		u, v = u.Sub(primal.along(u).step()), v.Sub(dual.along(v).step())
	})
	u, v = Unit(u), Unit(v)
	isDual := primal.along(u).margin().Less(dual.along(v).margin())
	guesses.Write(kernel.GuessDirection, isDual.Pick(v, u)...)
	guesses.Write(kernel.GuessIsDual, isDual.Count())
}

// SettleRankOne takes a guess to full precision, and certifies it as Polish does.
func SettleRankOne(b *lane.Builder) {
	scaled, guesses := b.Planes("Scaled", device.Float64), b.Planes("Guesses", device.Float32)
	answers, aim := b.Planes("Answers", device.Float64), b.Real("Aim")
	isDual := guesses.At(lane.I(kernel.GuessIsDual)).Above(0)

	primal := readProblem(scaled)
	factors := b.Scratch(lane.I(kernel.Packed)) // a GPU thread has no registers to spare for them
	f := FactorLDL(primal.M)
	f.Write(factors)
	dual := primal.dual(f)
	p := Problem{Unpack(isDual.Pick(dual.M.Pack(), primal.M.Pack())), isDual.Pick(dual.C, primal.C)}

	u := guesses.Read(kernel.GuessDirection, 3)
	b.While(b.True(), lane.I(settlingSteps), lane.Carry(&u), func() Mask {
		step := p.along(u).step()
		u = u.Sub(step)
		return step.Dot(step).Above(settledLength * settledLength)
	})

	z := p.along(Unit(u)).difference(b)
	z.Values = isDual.Pick(z.Values.Neg(), z.Values)
	x, _, size := readProblem(scaled).assess(z, factors)
	useful := size.Less(One) // or else zero is the better answer
	scale := readScaling(scaled.From(lane.I(kernel.ProblemRows)))
	scale.answer(answers, aim, useful.Pick(x, make(Vec, kernel.Svec)), useful.Select(size, One))
}

// dual returns the problem whose answer is S, given the factors of M.
func (p Problem) dual(f LDL) Problem { return Problem{f.Invert(), f.Solve(p.C).Neg()} }

// ray is the best point X = weight·uuᵀ of a problem in the direction u.
type ray struct {
	u         Vec
	weight    Value
	gradient  Matrix // MX − C
	curvature Matrix // BᵀMB, where B·d is the symmetric part of u·dᵀ
}

func (p Problem) along(u Vec) ray {
	axes, weighted := Identity(len(u)), u.Scale(lane.Const(1/math.Sqrt2))
	var b, mb Matrix // by columns
	for _, axis := range axes {
		column := Triangle(len(u), func(i, j int) Value {
			if i == j {
				return u[i].Mul(axis[i])
			}
			return weighted[i].Mul(axis[j]).Add(weighted[j].Mul(axis[i]))
		})
		b, mb = append(b, column), append(mb, p.M.Apply(column))
	}
	x, mx := Eigenbasis(Matrix{u, axes[1], axes[2]})[0], mb.Transpose().Apply(u)

	// Where the best weight is negative its size keeps the steps going, as zero would not.
	weight := p.C.Dot(x).Abs().Div(mx.Dot(x))
	return ray{
		u: u, weight: weight, gradient: Smat(mx.Scale(weight).Sub(p.C)),
		curvature: Unpack(Triangle(len(u), func(i, j int) Value { return b[i].Dot(mb[j]) })),
	}
}

// step returns what Newton's method subtracts from u. Far from the answer the
// Hessian may be indefinite, and its factors are made positive to go downhill.
func (r ray) step() Vec {
	hessian := Unpack(r.gradient.Pack().AddScaled(r.weight.Times(2), r.curvature.Pack()))
	return FactorPositive(hessian).Solve(r.gradient.Apply(r.u))
}

// margin is, for a unit u, at least zero at the answer and negative at any other
// stationary point: there the gradient G has G·u = 0, and should have no
// negative eigenvalue. A NaN gives the lowest margin.
func (r ray) margin() Value {
	entries, trace := SvecOf(r.gradient), r.gradient.Diagonal().Sum()
	spread := PositivePart(entries.Dot(entries).Times(2).Sub(trace.Square())).Sqrt()
	least := trace.Sub(spread).Times(0.5) // of the two eigenvalues across u
	return least.Sub(r.gradient.Apply(r.u).Norm()).Max(lane.Const(-math.MaxFloat32))
}

// difference returns X − S for a unit u, taking for S the gradient's part across u.
func (r ray) difference(b *lane.Builder) Eigen {
	basis := BasisAround(r.u)
	z := Unpack(Triangle(len(basis), func(i, j int) Value {
		if i == 0 {
			return Zero
		}
		return basis[i].Dot(r.gradient.Apply(basis[j])).Neg()
	}))
	z[0][0] = r.weight
	return DiagonalisePair(b, z, basis, 1, 2)
}
