package iqep

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// coarse is the Jacobian on the matrices span·Z, factored with pivoting.
type coarse struct {
	span   *mat.Dense
	root   blas64.Triangular
	pivots []int // the entries of Z that are not redundant
}

// newCoarse takes each block's slopes, or nil for a block without a cone. With
// V = leftᵀ·span and U = right, in the eigenbasis, a block couples Z[a,b] to
// Z[c,d] by ½·Σ slope[i,j]·(V[i,a]·V[i,c]·U[j,b]·U[j,d] + V[i,a]·U[i,d]·V[j,c]·U[j,b]).
func (p *preconditioner) newCoarse(span *mat.Dense, slopes [3]*mat.Dense) *coarse {
	n, r := span.Dims()
	k := p.equations()
	direct := dense.Zeros(r*r, k*k)
	crossed := dense.Zeros(r*k, r*k)
	for i, b := range p.blocks {
		v := mat.NewDense(n, r, nil)
		b.leftTransposed(v, span)
		if slopes[i] == nil {
			flat := func(x, y *mat.Dense) *mat.Dense {
				entries := dense.Data(p.engine.Product(x.T(), y))
				return mat.NewDense(1, len(entries), entries)
			}
			p.engine.Multiply(direct, 0.5, flat(v, v).T(), flat(b.right, b.right), 1)
			p.engine.Multiply(crossed, 0.5, flat(v, b.right).T(), flat(v, b.right), 1)
			continue
		}
		v = p.engine.Product(b.vectors, v)
		mixed := outerRows(v, b.turned)
		spread := p.engine.Product(slopes[i], outerRows(b.turned, b.turned))
		p.engine.Multiply(direct, 0.5, outerRows(v, v).T(), spread, 1)
		p.engine.Multiply(crossed, 0.5, mixed.T(), p.engine.Product(slopes[i], mixed), 1)
	}
	size := r * k
	system := make([]float64, size*size)
	c := &coarse{span: span, pivots: make([]int, size)}
	for row := range size {
		for column := row; column < size; column++ {
			a, b, c, d := row/k, row%k, column/k, column%k
			system[row*size+column] = direct.At(a*r+c, b*k+d) + crossed.At(a*k+d, c*k+b)
		}
	}
	// Repeated eigenvalues make some equations redundant, and pivoting finds them.
	upper := blas64.Symmetric{Uplo: blas.Upper, N: size, Stride: size, Data: system}
	root, rank, _ := lapack64.Pstrf(upper, c.pivots, redundant, make([]float64, 2*size))
	root.N = rank
	c.root, c.pivots = root, c.pivots[:rank]
	return c
}
