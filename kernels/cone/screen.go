package cone

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// roundings is the number of epsilons that is allowed for a short sum.
const roundings = 4

// scaling is what the screen learns of a problem; see kernel.ConeFactor.
type scaling struct{ factor, noise, squares, outward Value }

func (q inequality) scalingRows(scaled lane.Array) lane.Array { return q.Target(scaled).From(q.Size) }

func readScaling(rows lane.Array) scaling {
	return scaling{
		factor:  rows.At(lane.I(kernel.ConeFactor)),
		noise:   rows.At(lane.I(kernel.ConeNoise)),
		squares: rows.At(lane.I(kernel.ConeSquares)),
		outward: rows.At(lane.I(kernel.ConeOutward)),
	}
}

func (s scaling) write(rows lane.Array) {
	rows.Write(kernel.ConeFactor, s.factor)
	rows.Write(kernel.ConeNoise, s.noise)
	rows.Write(kernel.ConeSquares, s.squares)
	rows.Write(kernel.ConeOutward, s.outward)
}

// objective is M in scratch memory.
type objective struct {
	Space
	m     Dense
	image lane.Array // of the latest vector that was measured
}

func newObjective(s Space) objective { return objective{s, s.NewOperator(), s.NewVector()} }

// squares returns ⟨x, Mx⟩, and leaves Mx in image.
func (o objective) squares(x lane.Array) Value {
	o.m.ApplyTransposed(o.image, x)
	return Dot(o.B, o.Size, x, o.image)
}

// Screen scales each problem, and answers it if its unconstrained minimum is
// feasible with the auxiliaries of the start.
func Screen(b *lane.Builder) {
	q := declareInequality(b)
	problems := b.Planes("Problems", device.Float64)
	scaled, answers := b.Planes("Scaled", device.Float64), b.Planes("Answers", device.Float64)
	o, u := newObjective(q.Space), Cholesky{Dense: q.NewOperator()}
	y, v := q.newPoint(), q.NewVector()

	trace := Sum(b, Origin, q.Size, func(j Int) Value { return problems.At(q.Triangles.IntAt(j).Add(j)) })
	mFactor := Count(b, q.Size).Div(trace)
	q.EachOf(q.Size, func(p, i, j Int, _ float64) {
		entry := problems.At(p).Mul(mFactor)
		o.m.SetBoth(i, j, entry)
		scaled.Set(p, entry)
	})
	u.Factor(o.m.Tile)

	c, inside := q.Target(problems), q.vector(kernel.VectorInside)
	q.Fill(v, func(i Int) Value { return c.At(i).Mul(mFactor) })
	u.Solve(v, v)
	q.fillPoint(y, v.At, inside.At)

	// Lengths are taken of vectors of order one, whose squares stay in range.
	size := Sum(b, Origin, q.Size, func(i Int) Value { return y.At(i).Abs().Add(inside.At(i).Abs()) })
	valid := u.Definite().And(trace.Above(0)).And(size.Finite())
	size = size.Above(0).Select(size, One)
	length := func(entry func(i Int) Value) Value {
		q.Fill(v, entry)
		return o.squares(v).Sqrt()
	}
	distance := length(func(i Int) Value { return y.At(i).Sub(inside.At(i)).Div(size) })
	outward := length(q.vector(kernel.VectorOutward).At)
	s := scaling{
		factor:  distance.Mul(size),
		noise:   condition(o, u).Times(roundings * b.Epsilon()),
		outward: outward.Above(0).Select(outward.Inv(), Zero),
	}
	q.Fill(q.Target(scaled), func(i Int) Value { return c.At(i).Mul(mFactor).Div(s.factor) })
	EachIndex(b, Origin, q.Size, func(i Int) {
		s.squares = q.Target(scaled).At(i).Square().Div(o.m.At(i, i)).Max(s.squares)
	}, &s.squares)
	s.write(q.scalingRows(scaled))

	slack := q.newList()
	q.slack(slack, One, y)
	feasible := q.semidefinite(slack, slack, q.newList())
	q.fillVariables(answers, func(i Int) Value { return valid.Select(y.At(i), lane.Const(math.NaN())) })
	outcome := feasible.Select(lane.Const(kernel.Interior), lane.Const(kernel.Open))
	after := answers.From(q.variables)
	after.Write(kernel.AfterXResidual, valid.And(feasible).Select(s.noise, lane.Const(math.Inf(1))))
	after.Write(kernel.AfterXOutcome, valid.Select(outcome, lane.Const(kernel.Invalid)))
}

// condition returns Σ Mᵢᵢ·(M⁻¹)ᵢᵢ, by which a solve amplifies rounding errors
// in the norm of M. The units of the unknowns do not change it.
func condition(o objective, u Cholesky) Value {
	inverse := o.NewOperator()
	u.InvertInto(inverse)
	return Sum(o.B, Origin, o.Size, func(j Int) Value {
		return Sum(o.B, j, o.Size, func(i Int) Value { return inverse.At(i, j).Square() }).Mul(o.m.At(j, j))
	})
}
