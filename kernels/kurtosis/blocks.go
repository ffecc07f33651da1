package kurtosis

import (
	"github.com/conefit/conefit/internal/engine/lmi"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// form is a kind of block: a matrix of a fixed order, linear in some local variables.
//
// A list holds the upper triangle of each block. In a Z the entries off the
// diagonal are doubled, which makes ⟨S, Z⟩ the inner product of the lists.
type form struct {
	order   int
	columns [][]lmi.Term // of each local variable
}

// formOf takes a block's terms, for the variables from first on.
func formOf(block lmi.Block, first int) form {
	f := form{order: block.Order}
	for _, t := range block.Terms {
		for len(f.columns) <= t.Variable-first {
			f.columns = append(f.columns, nil)
		}
		f.columns[t.Variable-first] = append(f.columns[t.Variable-first], t)
	}
	return f
}

func (f form) entries() int { return f.order * (f.order + 1) / 2 }

func placeOf(t lmi.Term) int { return PackedIndex(t.Row, t.Column) }

// image returns the S of some local variables.
func (f form) image(local Vec) Vec {
	s := make(Vec, f.entries())
	for i, column := range f.columns {
		for _, t := range column {
			s[placeOf(t)] = s[placeOf(t)].Add(local[i].Times(t.Coefficient))
		}
	}
	return s
}

// adjoint returns the inner products of a Z with the local variables' matrices.
func (f form) adjoint(z Vec) Vec {
	return lane.NewVec(len(f.columns), func(i int) (sum Value) {
		for _, t := range f.columns[i] {
			sum = sum.Add(z[placeOf(t)].Times(t.Coefficient))
		}
		return sum
	})
}

// stiffness returns ⟨Gₐ, W·G_b·Z⟩ for two local variables.
func (f form) stiffness(w, z Matrix, a, b int) (sum Value) {
	for _, s := range f.columns[a] {
		for _, t := range f.columns[b] {
			factor := s.Coefficient * t.Coefficient
			first, second := s, t
			if placeOf(s) > placeOf(t) { // so that equal products are recorded once
				first, second = t, s
			}
			sum = sum.Add(kronecker(w, z, first, second).Times(factor))
		}
	}
	return sum
}

// kronecker returns ⟨Eₛ, W·Eₜ·Z⟩, where E has ones at a term's entry and its mirror.
func kronecker(w, z Matrix, s, t lmi.Term) (sum Value) {
	for _, left := range mirrored(s) {
		for _, right := range mirrored(t) {
			sum = sum.Add(w[left[0]][right[0]].Mul(z[left[1]][right[1]]))
		}
	}
	return sum
}

// mirrored lists the one or two entries of a term, in an order that does not depend on which it names.
func mirrored(t lmi.Term) [][2]int {
	low, high := min(t.Row, t.Column), max(t.Row, t.Column)
	if low == high {
		return [][2]int{{low, low}}
	}
	return [][2]int{{low, high}, {high, low}}
}

// timesOffDiagonal scales those entries of a triangle.
func timesOffDiagonal(packed Vec, factor float64) Vec {
	return Triangle(OrderOf(packed), func(i, j int) Value {
		if i == j {
			return packed[PackedIndex(i, j)]
		}
		return packed[PackedIndex(i, j)].Times(factor)
	})
}

// block is one of a run of blocks of one form.
type block struct {
	form
	index, start Int // in its run, and in a list
}

func (k block) read(list lane.Array) Vec { return list.From(k.start).Read(0, k.entries()) }

func (k block) write(list lane.Array, packed Vec) { list.From(k.start).Write(0, packed...) }

// dual reads the matrix of a Z.
func (k block) dual(list lane.Array) Matrix { return Unpack(timesOffDiagonal(k.read(list), 0.5)) }

// inverseOf returns the upper triangle of A⁻¹ = L⁻ᵀD⁻¹L⁻¹.
func inverseOf(a Matrix) Vec {
	f := FactorLDL(a)
	var columns, scaled Matrix
	for _, unit := range Identity(len(a)) {
		column := f.Forward(unit)
		columns, scaled = append(columns, column), append(scaled, times(column, f.Inverse))
	}
	return Triangle(len(a), func(i, j int) Value { return columns[i].Dot(scaled[j]) })
}

func times(u, v Vec) Vec { return lane.NewVec(len(u), func(i int) Value { return u[i].Mul(v[i]) }) }
