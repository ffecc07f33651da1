package linalg

import (
	"math"

	"github.com/conefit/conefit/kernels/internal/lane"
)

type (
	// Value is a number in each lane.
	Value = lane.Value
	// Vec is a list of them. A symmetric matrix is a Vec in svec.
	Vec = lane.Vec
	// Mask is a truth value in each lane.
	Mask = lane.Mask
)

// The constants that every formula needs.
var (
	Zero = lane.Const(0)
	One  = lane.Const(1)
)

// Matrix is a list of rows.
type Matrix []Vec

// NewMatrix makes a matrix from its entries, row by row.
func NewMatrix(rows, columns int, entry func(i, j int) Value) Matrix {
	m := make(Matrix, rows)
	for i := range m {
		m[i] = lane.NewVec(columns, func(j int) Value { return entry(i, j) })
	}
	return m
}

// Identity returns I of order n.
func Identity(n int) Matrix {
	return NewMatrix(n, n, func(i, j int) Value {
		if i == j {
			return One
		}
		return Zero
	})
}

// Outer returns u·vᵀ.
func Outer(u, v Vec) Matrix {
	return NewMatrix(len(u), len(v), func(i, j int) Value { return u[i].Mul(v[j]) })
}

// Transpose returns mᵀ.
func (m Matrix) Transpose() Matrix {
	return NewMatrix(len(m[0]), len(m), func(i, j int) Value { return m[j][i] })
}

// Apply returns m·v.
func (m Matrix) Apply(v Vec) Vec {
	return lane.NewVec(len(m), func(i int) Value { return m[i].Dot(v) })
}

// AddProduct returns m + a·b, a column at a time to spare registers.
func (m Matrix) AddProduct(a, b Matrix) Matrix {
	columns := b.Transpose()
	return NewMatrix(len(columns), len(a), func(j, i int) Value {
		sum := m[i][j]
		for k, x := range a[i] {
			sum = sum.Add(x.Mul(columns[j][k]))
		}
		return sum
	}).Transpose()
}

// Diagonal returns the diagonal of a square matrix.
func (m Matrix) Diagonal() Vec { return lane.NewVec(len(m), func(i int) Value { return m[i][i] }) }

// Flat lists a square matrix row by row, the form in which a loop can carry it.
func (m Matrix) Flat() Vec {
	return lane.NewVec(len(m)*len(m), func(i int) Value { return m[i/len(m)][i%len(m)] })
}

// SquareOf undoes Flat.
func SquareOf(flat Vec) Matrix {
	n := int(math.Sqrt(float64(len(flat))))
	return NewMatrix(n, n, func(i, j int) Value { return flat[i*n+j] })
}

// PackedIndex returns the place of entry (i, j) in an upper triangle listed
// column by column.
func PackedIndex(i, j int) int { return max(i, j)*(max(i, j)+1)/2 + min(i, j) }

// OrderOf returns the order of a matrix whose triangle is v.
func OrderOf(v Vec) int { return int(math.Sqrt(float64(2 * len(v)))) }

// Triangle lists entry(i, j) for i ≤ j < n, column by column.
func Triangle(n int, entry func(i, j int) Value) Vec {
	var v Vec
	for j := range n {
		for i := range j + 1 {
			v = append(v, entry(i, j))
		}
	}
	return v
}

// Pack lists the upper triangle column by column, without svec's weights.
func (m Matrix) Pack() Vec { return Triangle(len(m), func(i, j int) Value { return m[i][j] }) }

// Unpack returns the symmetric matrix that Pack lists as v.
func Unpack(v Vec) Matrix {
	return NewMatrix(OrderOf(v), OrderOf(v), func(i, j int) Value { return v[PackedIndex(i, j)] })
}

// svecWeight is the factor that svec applies to entry (i, j).
func svecWeight(i, j int) float64 {
	if i == j {
		return 1
	}
	return math.Sqrt2
}

// Smat returns the matrix whose svec is x.
func Smat(x Vec) Matrix {
	return NewMatrix(OrderOf(x), OrderOf(x), func(i, j int) Value {
		return x[PackedIndex(i, j)].Times(1 / svecWeight(i, j))
	})
}

// SvecOf returns the svec of a symmetric matrix.
func SvecOf(m Matrix) Vec {
	return Triangle(len(m), func(i, j int) Value { return m[i][j].Times(svecWeight(i, j)) })
}

// Jordan returns L(X), the operator Y ↦ (XY + YX)/2 in svec.
func Jordan(x Vec) Matrix {
	n := OrderOf(x)
	l := NewMatrix(len(x), len(x), func(int, int) Value { return Zero })
	for j := range n {
		for i := range j + 1 {
			row := l[PackedIndex(i, j)]
			for k := range n {
				if i == j && k != i {
					row[PackedIndex(i, k)] = x[PackedIndex(i, k)].Times(0.5)
				} else if k != i && k != j {
					row[PackedIndex(i, k)] = x[PackedIndex(j, k)].Times(0.5 / math.Sqrt2)
					row[PackedIndex(j, k)] = x[PackedIndex(i, k)].Times(0.5 / math.Sqrt2)
				}
			}
			if i == j {
				row[PackedIndex(i, i)] = x[PackedIndex(i, i)]
				continue
			}
			half := x[PackedIndex(i, j)].Times(0.5)
			row[PackedIndex(i, i)], row[PackedIndex(j, j)] = half, half
			row[PackedIndex(i, j)] = x[PackedIndex(i, i)].Add(x[PackedIndex(j, j)]).Times(0.5)
		}
	}
	return l
}

// Eigenbasis returns, as rows in svec, the orthonormal basis of symmetric
// matrices made from the pairs of rows of q.
func Eigenbasis(q Matrix) Matrix {
	var basis Matrix
	for l := range q {
		for k := range l + 1 {
			u, v := q[k], q[l]
			basis = append(basis, Triangle(len(q), func(i, j int) Value {
				switch {
				case i != j && k != l:
					return u[i].Mul(v[j]).Add(u[j].Mul(v[i]))
				case i == j && k == l:
					return u[i].Square()
				}
				return u[i].Times(math.Sqrt2).Mul(v[j])
			}))
		}
	}
	return basis
}

// All is set where test holds for every entry of v.
func All(v Vec, test func(Value) Mask) Mask {
	m := test(v[0])
	for _, x := range v[1:] {
		m = m.And(test(x))
	}
	return m
}

// Each applies f to every entry of v.
func Each(v Vec, f func(Value) Value) Vec {
	return lane.NewVec(len(v), func(i int) Value { return f(v[i]) })
}
