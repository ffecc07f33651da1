package psd

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// newtonMatrix returns L(S) + L(X)·M, the matrix of the linearised optimality
// system (Valkonen's equation 4.20).
func newtonMatrix(x, s Vec, m Matrix) Matrix { return Jordan(s).AddProduct(Jordan(x), m) }

// firstLength stands for the length of the step before the first.
const firstLength = 0.7

// centringAfter returns the share σ of the gap that a step aims to keep. The
// last step's length tells as much as the predictor's, which is dear to find.
func centringAfter(length, least Value) Value { return One.Sub(length).Square().Max(least) }

// Iterate follows the central path of a scaled problem from X = S = I with
// predictor-corrector steps, and writes the eigendecomposition of X − S.
//
// Each step goes Fraction of the way to the boundary and keeps at least
// Centring of the gap. A lane freezes once its gap is under Gap, since steps
// past convergence would destroy the answer.
func Iterate(b *lane.Builder) {
	p := readProblem(b.Planes("Scaled", device.Float64))
	starts := b.Planes("Starts", b.Type())
	steps := b.Int("Steps")
	fraction, centring, enough := b.Real("Fraction"), b.Real("Centring"), b.Real("Gap")

	unit := Identity(len(Smat(p.C))).Pack()
	order := float64(OrderOf(unit))
	x, s := unit, unit
	infeasibility := s.Sub(p.gradient(x))
	length := lane.Const(firstLength)
	b.While(b.True(), steps, lane.Carry(&x, &s, &infeasibility, &length), func() Mask {
		system := FactorLU(newtonMatrix(x, s, p.M))
		direction := func(rhs Vec) (dx, ds Vec) {
			dx = system.Solve(rhs)
			return dx, p.M.Apply(dx).Sub(infeasibility)
		}

		rhs := Jordan(x).Apply(infeasibility.Sub(s))
		dx, ds := direction(rhs)
		target := centringAfter(length, centring).Mul(x.Dot(s)).Times(1 / order)
		dx, ds = direction(rhs.Sub(Jordan(dx).Apply(ds)).AddScaled(target, unit))

		fastest := shrinkage(FactorLDL(Smat(x)), dx).Max(shrinkage(FactorLDL(Smat(s)), ds))
		length = fraction.Div(fastest.Max(fraction))
		x, s = x.AddScaled(length, dx), s.AddScaled(length, ds)
		infeasibility = infeasibility.Scale(One.Sub(length))
		return enough.Less(x.Dot(s))
	})

	e := Diagonalise(b, Smat(x.Sub(s)), Identity(3), enough.Times(0.1))
	starts.Write(kernel.StartValues, e.Values...)
	starts.Write(kernel.StartVectors, e.Vectors.Flat()...)
}

// shrinkage bounds −λmin(X⁻¹·ΔX) from above, closely, for a 3×3 X factored as
// cone. X + α·ΔX is positive definite for every α below its inverse.
func shrinkage(cone LDL, dx Vec) Value {
	// W = D⁻¹·T has the same eigenvalues, where T = L⁻¹·ΔX·L⁻ᵀ.
	t := Smat(dx)
	for range 2 {
		t = Matrix{cone.Forward(t[0]), cone.Forward(t[1]), cone.Forward(t[2])}.Transpose()
	}
	w := func(i, j int) Value { return t[min(i, j)][max(i, j)].Mul(cone.Inverse[i]) }
	diagonal := Vec{w(0, 0), w(1, 1), w(2, 2)}
	opposite := Vec{w(1, 2).Mul(w(2, 1)), w(0, 2).Mul(w(2, 0)), w(0, 1).Mul(w(1, 0))}
	mean := diagonal.Sum().Times(1.0 / 3)
	d := Each(diagonal, func(v Value) Value { return v.Sub(mean) })

	// The eigenvalues are mean + radius·cos θ, where cos 3θ = 4·det/radius³.
	radius2 := d.Dot(d).Times(2.0 / 3).Add(opposite.Sum().Times(4.0 / 3)).Plus(1e-12)
	radius := radius2.Sqrt()
	det := d[0].Mul(d[1]).Mul(d[2]).Sub(d.Dot(opposite)).Add(w(0, 1).Mul(w(1, 2)).Mul(w(2, 0)).Times(2))
	u := lane.Const(0.5).Sub(det.Div(radius2.Mul(radius)).Times(2)).Max(Zero).Sqrt()

	// This parabola lies above cos(⅔·arccos u), by at most 0.004.
	slope := 1 / math.Sqrt(3)
	return u.Times(0.5 - slope).Plus(slope).Mul(u).Plus(0.5).Mul(radius).Sub(mean)
}
