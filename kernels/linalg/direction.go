package linalg

import "github.com/conefit/conefit/kernels/internal/lane"

// Unit returns v with length one.
func Unit(v Vec) Vec { return v.Scale(v.Norm().Inv()) }

// LeadingDirection returns a rough eigenvector for the largest eigenvalue of a
// symmetric 3×3 matrix. Its length is of order one.
func LeadingDirection(a Matrix) Vec {
	// With trace zero and norm one, the largest eigenvalue is at least 0.4 and
	// none is below −0.82. After this shift it has the largest magnitude by far.
	const shift, tiny = 0.6, 1e-30
	unit := Identity(len(a)).Pack()
	centred := a.Pack().AddScaled(a.Diagonal().Sum().Times(-1.0/3), unit)
	norm := SvecOf(Unpack(centred)).Norm().Plus(tiny)
	power := Unpack(centred.Scale(norm.Inv()).AddScaled(lane.Const(shift), unit))
	for range 2 {
		power = Unpack(Triangle(len(a), func(i, j int) Value { return power[i].Dot(power[j]) }))
	}

	// The row with the largest diagonal entry has the most of that eigenvector.
	row, largest := power[0], power[0][0]
	for i := 1; i < len(a); i++ {
		row = largest.Less(power[i][i]).Pick(power[i], row)
		largest = largest.Max(power[i][i])
	}
	return row
}

// BasisAround returns an orthonormal basis whose first row is the unit vector u.
// The others are rows of the reflection that takes the first axis to ±u.
func BasisAround(u Vec) Matrix {
	normal := append(Vec{u[0].Add(One.TimesSign(u[0]))}, u[1:]...)
	scale := lane.Const(-1).Div(normal[0].Abs())
	basis := Identity(len(u))
	basis[0] = u
	for i := 1; i < len(u); i++ {
		basis[i] = basis[i].AddScaled(scale.Mul(u[i]), normal)
	}
	return basis
}
