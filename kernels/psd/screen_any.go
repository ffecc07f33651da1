package psd

import (
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// LeastSquares forms M = BᵀB and C = Bᵀc. Designs holds B by rows, then c.
func LeastSquares(b *lane.Builder) {
	s, observations := DeclareSpace(b), b.Int("Observations")
	designs, problems := b.Planes("Designs", device.Float64), b.Planes("Problems", device.Float64)

	design, m, c := NewDense(b, observations, s.Size), s.NewOperator(), s.NewVector()
	design.Fill(func(i, j Int) Value { return designs.At(i.Mul(s.Size).Add(j)) })
	m.SetUpperProduct(design, design)
	design.ApplyTransposed(c, designs.From(observations.Mul(s.Size)))
	s.EachOf(s.Size, func(p, i, j Int, _ float64) { problems.Set(p, m.At(i, j)) })
	s.Fill(s.Target(problems), c.At)
}

// ScreenAny is Screen for any order.
func ScreenAny(b *lane.Builder) {
	s := DeclareSpace(b)
	problems := b.Planes("Problems", device.Float64)
	scaled, answers := b.Planes("Scaled", device.Float64), b.Planes("Answers", device.Float64)
	euclidean := b.Real("Euclidean").Above(0)
	m, u, inverse := s.NewOperator(), Cholesky{Dense: s.NewOperator()}, s.NewOperator()
	c, x, spare := s.NewVector(), s.NewVector(), s.NewVector()

	diagonal := func(j Int) Value { return problems.At(s.Triangles.IntAt(j).Add(j)) }
	mFactor := Count(b, s.Size).Div(Sum(b, Origin, s.Size, diagonal))
	var mSquares, inverseTrace Value
	s.EachOf(s.Size, func(p, i, j Int, weight float64) {
		v := problems.At(p).Mul(mFactor)
		m.SetBoth(i, j, v)
		scaled.Set(p, v)
		mSquares = mSquares.Add(v.Times(weight).Square())
	}, &mSquares)
	u.Factor(m.Tile)
	u.InvertInto(inverse)
	s.EachOf(s.Size, func(_, i, j Int, _ float64) {
		inverseTrace = inverseTrace.Add(inverse.At(j, i).Square())
	}, &inverseTrace)

	given := s.Target(problems)
	cSize := Sum(b, Origin, s.Size, func(p Int) Value { return given.At(p).Abs() })
	empty := cSize.Equal(Zero)
	cSize = empty.Select(One, cSize)
	s.Fill(c, func(p Int) Value { return given.At(p).Mul(cSize.Inv()) })
	norm := empty.Select(One, u.InverseNorm(c, spare))
	s.Fill(c, func(p Int) Value { return c.At(p).Mul(norm.Inv()) })
	s.Fill(s.Target(scaled), c.At)
	u.Solve(x, c)
	xSquares := Squares(b, s.Size, x)

	test := Cholesky{Dense: s.NewMatrix()}
	definite := func(entry func(p Int) Value) Mask {
		s.Smat(test.Dense, entry)
		test.Factor(test.Tile)
		return test.Definite()
	}
	v := verdict{
		scaling: scaling{
			factor:  cSize.Mul(mFactor).Mul(norm),
			noise:   mSquares.Mul(inverseTrace).Sqrt().Times(4 * b.Epsilon()),
			stretch: euclidean.Unless(empty).Select(inverseTrace.Div(xSquares).Sqrt().Max(One), One),
		},
		definite: u.Definite(), empty: empty,
		interior: definite(x.At).Or(empty),
		vanishes: definite(func(p Int) Value { return c.At(p).Neg() }),
	}
	v.scaling.write(s.Target(scaled).From(s.Size))
	s.Fill(answers, func(p Int) Value { return v.entry(x.At(p)) })
	m.ApplyTransposed(spare, x)
	s.Fill(spare, func(p Int) Value { return spare.At(p).Sub(c.At(p)) })
	v.write(answers.From(s.Size), u.InverseNorm(spare, spare), xSquares.Sqrt())
}
