package iqep

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// coarse is the Jacobian on the matrices span·Z, factored with pivoting.
type coarse struct {
	span   *mat.Dense
	size   int // the entries of Z
	root   blas64.Triangular
	pivots []int // the entries of Z that are not redundant
}

// newCoarse takes each block's slopes, or nil for a block without a cone. With
// V = leftᵀ·span and U = right·mix, in the eigenbasis, a block couples Z[a,b] to
// Z[c,d] by ½·Σ slope[i,j]·(V[i,a]·V[i,c]·U[j,b]·U[j,d] + V[i,a]·U[i,d]·V[j,c]·U[j,b]).
func (p *preconditioner) newCoarse(
	ctx context.Context, span *mat.Dense, slopes [3]*mat.Dense, leastPivot float64,
) (*coarse, error) {
	n, r := span.Dims()
	k := p.equations()
	direct := dense.Zeros(r*r, k*k)
	crossed := dense.Zeros(r*k, r*k)
	for i, b := range p.blocks {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		v := mat.NewDense(n, r, nil)
		b.leftTransposed(v, span)
		if slopes[i] == nil {
			u := p.engine.Product(b.right, b.mix)
			flat := func(x, y *mat.Dense) *mat.Dense {
				entries := dense.Data(p.engine.Product(x.T(), y))
				return mat.NewDense(1, len(entries), entries)
			}
			p.engine.Multiply(direct, 0.5, flat(v, v).T(), flat(u, u), 1)
			p.engine.Multiply(crossed, 0.5, flat(v, u).T(), flat(v, u), 1)
			continue
		}
		v = p.engine.Product(b.vectors, v)
		u := p.engine.Product(b.turned, b.mix)
		mixed := outerRows(v, u)
		spread := p.engine.Product(slopes[i], outerRows(u, u))
		p.engine.Multiply(direct, 0.5, outerRows(v, v).T(), spread, 1)
		p.engine.Multiply(crossed, 0.5, mixed.T(), p.engine.Product(slopes[i], mixed), 1)
	}
	size := r * k
	system := make([]float64, size*size)
	// What the weak equations took over, or was redundant from the start, stays out.
	left := make([]bool, size)
	if p.inactive != nil {
		for entry, strong := range p.inactive.chosen() {
			left[entry] = !strong
		}
	}
	for row := range size {
		for column := row; column < size; column++ {
			if left[row] || left[column] {
				continue
			}
			a, b, c, d := row/k, row%k, column/k, column%k
			system[row*size+column] = direct.At(a*r+c, b*k+d) + crossed.At(a*k+d, c*k+b)
		}
	}
	// Repeated eigenvalues make some equations redundant, and pivoting finds them.
	pivots, err := p.engine.PivotedCholesky(ctx, mat.NewDense(size, size, system), leastPivot)
	root := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: len(pivots), Stride: size, Data: system}
	return &coarse{span: span, size: size, root: root, pivots: pivots}, err
}

// chosen says of each entry of Z whether it is among the pivots.
func (c *coarse) chosen() []bool {
	chosen := make([]bool, c.size)
	for _, pivot := range c.pivots {
		chosen[pivot] = true
	}
	return chosen
}

// solve returns the Z, zero but for the pivots, that the Jacobian takes to inside.
func (c *coarse) solve(inside *mat.Dense) *mat.Dense {
	x := make([]float64, len(c.pivots))
	for i, pivot := range c.pivots {
		x[i] = dense.Data(inside)[pivot]
	}
	solveWithRoot(c.root, x)
	z := dense.Zeros(inside.Dims())
	for i, pivot := range c.pivots {
		dense.Data(z)[pivot] = x[i]
	}
	return z
}
