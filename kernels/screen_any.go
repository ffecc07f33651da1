package main

import (
	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// leastSquares forms M = BᵀB and C = Bᵀc. Designs holds B by rows, then c.
func leastSquares(b *lane.Builder) {
	s, observations := declareSpace(b), b.Int("Observations")
	designs, problems := b.Planes("Designs", device.Float64), b.Planes("Problems", device.Float64)

	design, m, c := newDense(b, observations, s.size), s.newOperator(), s.newVector()
	design.fill(func(i, j Int) Value { return designs.At(i.Mul(s.size).Add(j)) })
	m.setUpperProduct(design, design)
	design.applyTransposed(c, designs.From(observations.Mul(s.size)))
	s.eachOf(s.size, func(p, i, j Int, _ float64) { problems.Set(p, m.at(i, j)) })
	s.fill(s.target(problems), c.At)
}

// screenAny is screen for any order.
func screenAny(b *lane.Builder) {
	s := declareSpace(b)
	problems := b.Planes("Problems", device.Float64)
	scaled, answers := b.Planes("Scaled", device.Float64), b.Planes("Answers", device.Float64)
	euclidean := b.Real("Euclidean").Above(0)
	m, u, inverse := s.newOperator(), cholesky{s.newOperator()}, s.newOperator()
	c, x, spare := s.newVector(), s.newVector(), s.newVector()

	mFactor := count(b, s.size).Div(sum(b, origin, s.size, func(j Int) Value { return problems.At(s.triangles.IntAt(j).Add(j)) }))
	var mSquares, inverseTrace Value
	s.eachOf(s.size, func(p, i, j Int, weight float64) {
		v := problems.At(p).Mul(mFactor)
		m.setBoth(i, j, v)
		scaled.Set(p, v)
		mSquares = mSquares.Add(v.Times(weight).Square())
	}, &mSquares)
	u.factor(m.tile)
	u.invertInto(inverse)
	s.eachOf(s.size, func(_, i, j Int, _ float64) { inverseTrace = inverseTrace.Add(inverse.at(j, i).Square()) }, &inverseTrace)

	given := s.target(problems)
	cSize := sum(b, origin, s.size, func(p Int) Value { return given.At(p).Abs() })
	empty := cSize.Equal(zero)
	cSize = empty.Select(one, cSize)
	s.fill(c, func(p Int) Value { return given.At(p).Mul(cSize.Inv()) })
	norm := empty.Select(one, u.inverseNorm(c, spare))
	s.fill(c, func(p Int) Value { return c.At(p).Mul(norm.Inv()) })
	s.fill(s.target(scaled), c.At)
	u.solve(x, c)
	xSquares := squares(b, s.size, x)

	test := cholesky{s.newMatrix()}
	definite := func(entry func(p Int) Value) Mask {
		s.smat(test.Dense, entry)
		test.factor(test.tile)
		return test.definite()
	}
	v := verdict{
		scaling: scaling{
			factor:  cSize.Mul(mFactor).Mul(norm),
			noise:   mSquares.Mul(inverseTrace).Sqrt().Times(4 * b.Epsilon()),
			stretch: euclidean.Unless(empty).Select(inverseTrace.Div(xSquares).Sqrt().Max(one), one),
		},
		definite: u.definite(), empty: empty,
		interior: definite(x.At).Or(empty),
		vanishes: definite(func(p Int) Value { return c.At(p).Neg() }),
	}
	v.scaling.write(s.target(scaled).From(s.size))
	s.fill(answers, func(p Int) Value { return v.entry(x.At(p)) })
	m.applyTransposed(spare, x)
	s.fill(spare, func(p Int) Value { return spare.At(p).Sub(c.At(p)) })
	v.write(answers.From(s.size), u.inverseNorm(spare, spare), xSquares.Sqrt())
}
