package psd

import (
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// Polish takes semismooth Newton steps on Z = X − S, keeps the best point and
// bounds its error.
//
// X and S are the positive and negative parts of Z, so they are feasible and
// complementary by construction. X is then the exact answer for the target
// C + r, where r = MX − C − S, and since a projection is non-expansive the
// error in the M-norm is at most ‖r‖ in the M⁻¹-norm. That is the certificate.
func Polish(b *lane.Builder) {
	scaled, starts := b.Planes("Scaled", device.Float64), b.Planes("Starts", lane.AnyType)
	answers := b.Planes("Answers", device.Float64)
	steps, aim := b.Int("Steps"), b.Real("Aim")
	scale := readScaling(scaled.From(lane.I(kernel.ProblemRows)))

	p := readProblem(scaled)
	factors := b.Scratch(lane.I(kernel.Packed)) // a GPU thread has no registers to spare for them
	FactorLDL(p.M).Write(factors)
	values := starts.Read(kernel.StartValues, 3)
	vectors := Orthonormalise(SquareOf(starts.Read(kernel.StartVectors, 9))).Flat()

	var r Vec
	var size Value
	best, bound := make(Vec, kernel.Svec), One
	assess := func() Mask {
		var x Vec
		x, r, size = p.assess(Eigen{Values: values, Vectors: SquareOf(vectors)}, factors)
		better := size.Less(bound)
		best, bound = better.Pick(x, best), better.Select(size, bound)
		return scale.unfinished(aim, bound, best.Norm())
	}
	b.While(assess(), steps, lane.Carry(&values, &vectors, &r, &size, &best, &bound), func() Mask {
		z := newtonStep(p.M, Eigen{Values: values, Vectors: SquareOf(vectors)}, r)
		// The step leaves an error near size², so diagonalising further is waste.
		e := Diagonalise(b, z, SquareOf(vectors), size.Square().Times(0.01).Clamp(b.Epsilon()/4, 1e-6))
		values, vectors = e.Values, e.Vectors.Flat()
		return assess()
	})

	scale.answer(answers, aim, best, bound)
}

// assess returns the X of z, its residual r and the M⁻¹-norm of r, given M's stored factors.
func (p Problem) assess(z Eigen, factors lane.Array) (x, r Vec, size Value) {
	x, s := z.Split()
	r = p.gradient(x).Sub(s)
	return x, r, ReadLDL(factors, kernel.Svec).InverseForm(r).Sqrt()
}

// stiffness returns (1 − ω)/ω for the projection's derivative ω between two
// eigenvalues, with a huge number standing for infinity.
func stiffness(u, v Value) Value {
	return PositivePart(u.Min(v).Neg()).Div(u.Max(v).Max(lane.Const(1e-80)))
}

// newtonStep returns Z + ΔZ in the eigenbasis of Z, for the residual r.
//
// In that basis the derivative of the projection is a diagonal Ω, and
// (MΩ + I − Ω)·ΔZ = −r. Solving for ΔX = Ω·ΔZ makes the system symmetric.
func newtonStep(m Matrix, z Eigen, r Vec) Matrix {
	basis := Eigenbasis(z.Vectors)
	r = basis.Apply(r)
	var rotated Vec
	for j := range basis {
		rotated = append(rotated, basis[:j+1].Apply(m.Apply(basis[j]))...)
	}

	system := Unpack(rotated)
	extras := Triangle(len(z.Values), func(i, j int) Value {
		if i == j {
			return z.Values[i].Above(0).Select(Zero, lane.Const(1e60))
		}
		return stiffness(z.Values[i], z.Values[j])
	})
	for k, extra := range extras {
		system[k][k] = system[k][k].Add(extra)
	}
	minusDx := FactorLDL(system).Solve(r)
	dz := Smat(Unpack(rotated).Apply(minusDx).Sub(r).Sub(minusDx))
	for i, value := range z.Values {
		dz[i][i] = dz[i][i].Add(value)
	}
	return dz
}
