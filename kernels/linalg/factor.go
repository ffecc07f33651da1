package linalg

import (
	"slices"

	"github.com/conefit/conefit/kernels/internal/lane"
)

// LDL is A = L·D·Lᵀ with a unit lower triangular L.
type LDL struct {
	lower   Matrix // below the diagonal
	pivots  Vec
	Inverse Vec // of the pivots
}

// FactorLDL factors a symmetric matrix, of which it reads the lower triangle.
func FactorLDL(a Matrix) LDL { return FactorLDLOf(len(a), a.at) }

// FactorLDLOf is FactorLDL for entries j ≤ i that are computed a row at a time,
// so that they need not all wait in memory.
func FactorLDLOf(n int, entry func(i, j int) Value) LDL {
	return factorLDL(n, entry, func(pivot Value) Value { return pivot })
}

// FactorPositive is FactorLDL with each pivot replaced by its magnitude. It
// factors a positive definite matrix, which is a if a is one.
func FactorPositive(a Matrix) LDL { return factorLDL(len(a), a.at, Value.Abs) }

func (m Matrix) at(i, j int) Value { return m[i][j] }

func factorLDL(n int, entry func(i, j int) Value, mend func(pivot Value) Value) LDL {
	f := LDL{make(Matrix, n), make(Vec, n), make(Vec, n)}
	for i := range n {
		scaled := f.Forward(lane.NewVec(i, func(j int) Value { return entry(i, j) })) // row i of L·D
		f.pivots[i] = entry(i, i)
		for j, x := range scaled {
			f.lower[i] = append(f.lower[i], x.Mul(f.Inverse[j]))
			f.pivots[i] = f.pivots[i].Sub(x.Mul(f.lower[i][j]))
		}
		f.Inverse[i] = mend(f.pivots[i]).Inv()
	}
	return f
}

// Write stores what Forward, Solve and InverseForm need.
func (f LDL) Write(to lane.Array) {
	for i, row := range f.lower {
		to.Write(PackedIndex(0, i), append(slices.Clone(row), f.Inverse[i])...)
	}
}

// ReadLDL loads what Write stored, for a matrix of order n.
func ReadLDL(from lane.Array, n int) LDL {
	m := Unpack(from.Read(0, PackedIndex(0, n)))
	return LDL{lower: m, Inverse: m.Diagonal()}
}

// Definite is set where A is positive definite.
func (f LDL) Definite() Mask { return All(f.pivots, func(d Value) Mask { return d.Above(0) }) }

// Forward returns L⁻¹v, for the leading block that v covers.
func (f LDL) Forward(v Vec) Vec {
	v = slices.Clone(v)
	for i := range v {
		for j := range i {
			v[i] = v[i].Sub(f.lower[i][j].Mul(v[j]))
		}
	}
	return v
}

// Solve returns A⁻¹v.
func (f LDL) Solve(v Vec) Vec { return f.Backward(f.Forward(v)) }

// Backward returns L⁻ᵀD⁻¹v.
func (f LDL) Backward(v Vec) Vec {
	v = slices.Clone(v)
	for i := len(v) - 1; i >= 0; i-- {
		v[i] = v[i].Mul(f.Inverse[i])
		for j := len(v) - 1; j > i; j-- {
			v[i] = v[i].Sub(f.lower[j][i].Mul(v[j]))
		}
	}
	return v
}

// InverseForm returns ⟨v, A⁻¹v⟩.
func (f LDL) InverseForm(v Vec) Value { return Each(f.Forward(v), Value.Square).Dot(f.Inverse) }

// Invert returns A⁻¹.
func (f LDL) Invert() Matrix {
	var columns Matrix // of L⁻¹
	for _, unit := range Identity(len(f.Inverse)) {
		columns = append(columns, f.Forward(unit))
	}
	return Unpack(Triangle(len(columns), func(i, j int) Value {
		return columns[i].Dot(lane.NewVec(len(columns), func(k int) Value { return columns[j][k].Mul(f.Inverse[k]) }))
	}))
}

// InverseTrace returns trace(A⁻¹), which bounds 1/λmin within a factor of n.
func (f LDL) InverseTrace() Value {
	var sum Value
	for _, unit := range Identity(len(f.pivots)) {
		sum = sum.Add(f.InverseForm(unit))
	}
	return sum
}

// LU is A = L·U without pivoting, in one matrix whose diagonal holds the
// inverses of U's. A lane that needed pivoting fails its certificate.
type LU Matrix

// FactorLU factors a square matrix.
func FactorLU(a Matrix) LU {
	n := len(a)
	f := make(LU, n)
	for i := range n {
		row := slices.Clone(a[i])
		for k := range i {
			row[k] = row[k].Mul(f[k][k])
			for j := k + 1; j < n; j++ {
				row[j] = row[j].Sub(row[k].Mul(f[k][j]))
			}
		}
		row[i] = row[i].Inv()
		f[i] = row
	}
	return f
}

// Solve returns A⁻¹v.
func (f LU) Solve(v Vec) Vec {
	v = LDL{lower: Matrix(f)}.Forward(v)
	for i := len(v) - 1; i >= 0; i-- {
		for j := len(v) - 1; j > i; j-- {
			v[i] = v[i].Sub(f[i][j].Mul(v[j]))
		}
		v[i] = v[i].Mul(f[i][i])
	}
	return v
}
