// Package sparse factorises large sparse symmetric matrices and finds their
// smallest eigenvectors. Results are the same on any number of cores.
package sparse

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Matrix is a square matrix in compressed rows: row i has the entries
// Value[Start[i]:Start[i+1]], in the columns that Column lists at those places.
// No column may occur twice in a row. A symmetric matrix stores both triangles.
type Matrix struct {
	Start  []int
	Column []int32
	Value  []float64
}

// Order returns the number of rows.
func (a *Matrix) Order() int { return len(a.Start) - 1 }

// Row returns views of the columns and values of row i.
func (a *Matrix) Row(i int) (columns []int32, values []float64) {
	from, to := a.Start[i], a.Start[i+1]
	return a.Column[from:to], a.Value[from:to]
}

// Transpose returns Aᵀ.
func (a *Matrix) Transpose() *Matrix {
	n := a.Order()
	t := &Matrix{Start: make([]int, n+1), Column: make([]int32, len(a.Column)), Value: make([]float64, len(a.Value))}
	for _, j := range a.Column {
		t.Start[j+1]++
	}
	for j := range n {
		t.Start[j+1] += t.Start[j]
	}
	next := slices.Clone(t.Start)
	for i := range n {
		columns, values := a.Row(i)
		for e, j := range columns {
			t.Column[next[j]] = int32(i)
			t.Value[next[j]] = values[e]
			next[j]++
		}
	}
	return t
}

// gram returns AᵀA, given t = Aᵀ.
func (s Solver) gram(ctx context.Context, a, t *Matrix) (*Matrix, error) {
	n := a.Order()
	g := &Matrix{Start: make([]int, n+1)}
	place := slices.Repeat([]int{-1}, n) // of each column's latest entry in g
	for i := range n {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.report(stageProduct, i, n)
		rows, left := t.Row(i)
		for e, r := range rows {
			columns, right := a.Row(int(r))
			for f, j := range columns {
				if place[j] < g.Start[i] {
					place[j] = len(g.Column)
					g.Column = append(g.Column, j)
					g.Value = append(g.Value, 0)
				}
				g.Value[place[j]] += left[e] * right[f]
			}
		}
		g.Start[i+1] = len(g.Column)
	}
	return g, nil
}

// MulVec sets dst to A·x.
func (a *Matrix) MulVec(dst, x []float64) {
	for i := range dst {
		columns, values := a.Row(i)
		sum := 0.0
		for e, j := range columns {
			sum += values[e] * x[j]
		}
		dst[i] = sum
	}
}

// mulBlock sets dst to A·x, for a few columns.
func (a *Matrix) mulBlock(dst, x *mat.Dense) {
	from := x.RawMatrix()
	for i := range a.Order() {
		columns, values := a.Row(i)
		values = values[:len(columns)]
		sums := dst.RawRowView(i)
		c := 0
		for ; c+3 <= len(sums); c += 3 { // three sums stay in registers, and do not wait on each other
			var s0, s1, s2 float64
			for e, j := range columns {
				row := (*[3]float64)(from.Data[int(j)*from.Stride+c:])
				s0 += values[e] * row[0]
				s1 += values[e] * row[1]
				s2 += values[e] * row[2]
			}
			sums[c], sums[c+1], sums[c+2] = s0, s1, s2
		}
		for ; c < len(sums); c++ {
			sum := 0.0
			for e, j := range columns {
				sum += values[e] * from.Data[int(j)*from.Stride+c]
			}
			sums[c] = sum
		}
	}
}

func (a *Matrix) largestEntry() (largest float64) {
	for _, v := range a.Value {
		largest = max(largest, math.Abs(v))
	}
	return largest
}
