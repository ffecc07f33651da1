package main

import (
	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// polish takes semismooth Newton steps on Z = X − S, keeps the best point and
// bounds its error.
//
// X and S are the positive and negative parts of Z, so they are feasible and
// complementary by construction. X is then the exact answer for the target
// C + r, where r = MX − C − S, and since a projection is non-expansive the
// error in the M-norm is at most ‖r‖ in the M⁻¹-norm. That is the certificate.
func polish(b *lane.Builder) {
	scaled, starts := b.Planes("Scaled", device.Float64), b.Planes("Starts", lane.AnyType)
	answers := b.Planes("Answers", device.Float64)
	steps, aim := b.Int("Steps"), b.Real("Aim")
	scale := readScaling(scaled.From(lane.I(kernel.ProblemRows)))

	p := readProblem(scaled)
	factors := b.Scratch(lane.I(kernel.Packed)) // a GPU thread has no registers to spare for them
	factorLDL(p.m).write(factors)
	values := starts.Read(kernel.StartValues, 3)
	vectors := orthonormalise(squareOf(starts.Read(kernel.StartVectors, 9))).flat()

	var r Vec
	var size Value
	best, bound := make(Vec, kernel.Svec), one
	assess := func() Mask {
		x, s := eigen{values, squareOf(vectors)}.split()
		r = p.gradient(x).Sub(s)
		size = readLDL(factors, kernel.Svec).inverseForm(r).Sqrt()
		better := size.Less(bound)
		best, bound = better.Pick(x, best), better.Select(size, bound)
		return scale.unfinished(aim, bound, best.Norm())
	}
	b.While(assess(), steps, lane.Carry(&values, &vectors, &r, &size, &best, &bound), func() Mask {
		z := newtonStep(p.m, eigen{values, squareOf(vectors)}, r)
		// The step leaves an error near size², so diagonalising further is waste.
		e := diagonalise(b, z, squareOf(vectors), size.Square().Times(0.01).Clamp(b.Epsilon()/4, 1e-6))
		values, vectors = e.values, e.vectors.flat()
		return assess()
	})

	answers.Write(kernel.AnswerX, best.Scale(scale.factor)...)
	scale.certify(answers.From(lane.I(kernel.Svec)), aim, bound, best.Norm())
}

func positivePart(v Value) Value { return v.Max(zero) }

// split returns the positive semidefinite x and s, in svec, with x − s = e.
func (e eigen) split() (x, s Vec) {
	basis := eigenbasis(e.vectors)
	x, s = make(Vec, len(basis)), make(Vec, len(basis))
	for i, value := range e.values {
		outer := basis[packedIndex(i, i)]
		x, s = x.AddScaled(positivePart(value), outer), s.AddScaled(positivePart(value).Sub(value), outer)
	}
	return x, s
}

// stiffness returns (1 − ω)/ω for the projection's derivative ω between two
// eigenvalues, with a huge number standing for infinity.
func stiffness(u, v Value) Value {
	return positivePart(u.Min(v).Neg()).Div(u.Max(v).Max(lane.Const(1e-80)))
}

// newtonStep returns Z + ΔZ in the eigenbasis of Z, for the residual r.
//
// In that basis the derivative of the projection is a diagonal Ω, and
// (MΩ + I − Ω)·ΔZ = −r. Solving for ΔX = Ω·ΔZ makes the system symmetric.
func newtonStep(m Matrix, z eigen, r Vec) Matrix {
	basis := eigenbasis(z.vectors)
	r = basis.apply(r)
	var rotated Vec
	for j := range basis {
		rotated = append(rotated, basis[:j+1].apply(m.apply(basis[j]))...)
	}

	system := unpack(rotated)
	for k, extra := range triangle(len(z.values), func(i, j int) Value {
		if i == j {
			return z.values[i].Above(0).Select(zero, lane.Const(1e60))
		}
		return stiffness(z.values[i], z.values[j])
	}) {
		system[k][k] = system[k][k].Add(extra)
	}
	minusDx := factorLDL(system).solve(r)
	dz := smat(unpack(rotated).apply(minusDx).Sub(r).Sub(minusDx))
	for i, value := range z.values {
		dz[i][i] = dz[i][i].Add(value)
	}
	return dz
}
