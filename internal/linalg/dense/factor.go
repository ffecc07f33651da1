package dense

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// factorPanel is how many rows a factorisation finishes between two updates of the rest.
const factorPanel = 48

// PivotedCholesky overwrites the first rows of a semidefinite matrix's upper triangle
// with U, where UᵀU is the matrix with its rows and columns in the order of the
// pivots. It takes the largest pivot first, and stops at one that is not above least.
// U has a row for each pivot returned.
func (e *Engine) PivotedCholesky(ctx context.Context, a *mat.Dense, least float64) (pivots []int, err error) {
	n, _ := a.Dims()
	pivots = make([]int, n)
	remaining := make([]float64, n) // the diagonal of what is still to be factored
	for i := range n {
		pivots[i] = i
		remaining[i] = a.At(i, i)
	}
	for first := 0; first < n; first += factorPanel {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		end := min(first+factorPanel, n)
		for j := first; j < end; j++ {
			best := j + floats.MaxIdx(remaining[j:])
			if !(remaining[best] > least) {
				return pivots[:j], nil
			}
			swapUpper(a, j, best)
			pivots[j], pivots[best] = pivots[best], pivots[j]
			remaining[j], remaining[best] = remaining[best], remaining[j]

			root := math.Sqrt(remaining[j])
			a.Set(j, j, root)
			row := a.RawRowView(j)[j+1:]
			for above := first; above < j; above++ {
				floats.AddScaled(row, -a.At(above, j), a.RawRowView(above)[j+1:])
			}
			floats.Scale(1/root, row)
			for k, x := range row {
				remaining[j+1+k] -= x * x
			}
		}
		if end < n {
			panel := Columns(Rows(a, first, end), end, n)
			e.MultiplyUpper(Columns(Rows(a, end, n), end, n), -1, panel.T(), panel, 1)
		}
	}
	return pivots, nil
}

// swapUpper exchanges rows and columns i ≤ j of an upper triangle, apart from its diagonal.
func swapUpper(a *mat.Dense, i, j int) {
	rowI, rowJ := a.RawRowView(i), a.RawRowView(j)
	for k := range rowI {
		switch rowK := a.RawRowView(k); {
		case k < i:
			rowK[i], rowK[j] = rowK[j], rowK[i]
		case k > i && k < j:
			rowI[k], rowK[j] = rowK[j], rowI[k]
		case k > j:
			rowI[k], rowJ[k] = rowJ[k], rowI[k]
		}
	}
}

// LU factors a square matrix in place, in the layout of LAPACK's Getrf. A singular
// one leaves a zero on the diagonal.
func (e *Engine) LU(ctx context.Context, a *mat.Dense) (pivots []int, err error) {
	n, _ := a.Dims()
	pivots = make([]int, n)
	for first := 0; first < n; first += factorPanel {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		end := min(first+factorPanel, n)
		panel := Columns(Rows(a, first, n), first, end)
		lapack64.Getrf(panel.RawMatrix(), pivots[first:end])
		for i := first; i < end; i++ {
			pivots[i] += first
			row, other := a.RawRowView(i), a.RawRowView(pivots[i])
			for k := range row {
				if k < first || k >= end {
					row[k], other[k] = other[k], row[k]
				}
			}
		}
		if end == n {
			break
		}
		corner := panel.RawMatrix()
		lower := blas64.Triangular{
			Uplo: blas.Lower, Diag: blas.Unit, N: end - first, Stride: corner.Stride, Data: corner.Data,
		}
		right := Columns(Rows(a, first, end), end, n)
		blas64.Trsm(blas.Left, blas.NoTrans, 1, lower, right.RawMatrix())
		below := Rows(a, end, n)
		e.Multiply(Columns(below, end, n), -1, Columns(below, first, end), right, 1)
	}
	return pivots, nil
}
