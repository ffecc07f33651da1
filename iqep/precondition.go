package iqep

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

const (
	// maxCoarse bounds the unknowns that are solved for exactly, unless the shapes span
	// at most maxSpan dimensions. Only a smaller system is worth refactoring at each step.
	maxCoarse, maxSpan, maxRefactored = 2500, 50, 1000
	// manyUses in one Newton step cost about as much as a widened coarse part.
	manyUses = 40
	// maxRowEntries bounds the memory for the rows' blocks.
	maxRowEntries = 1 << 26
	// redundant is the pivot below which an equation is rounding error. The
	// Jacobian's norm is at most one.
	redundant = 2e-14
)

// preconditioner approximates the inverse of the Jacobian as a sum of two parts.
//
// The Jacobian is nearly singular within the span of the mode shapes, where
// eigenvalues are close or the matrices' scales are far apart, and of the
// eigenvectors that a cone removes. The coarse part inverts it there.
//
// Elsewhere, with no cone active, it is half the identity, because the right
// factors are orthonormal; with scalar weights the sum is then exact. With one
// active, the fine part has a k×k block for each eigenvector of the matrix that
// matters most, which follows that matrix's whole range of stiffness.
type preconditioner struct {
	engine *dense.Engine
	blocks [3]*block
	metric mat.Matrix // the inverse of the matrix weights' mean square, or nil
	turn   *mat.Dense // takes the dual's basis of the shapes to the next
	shapes *mat.Dense // their span, orthonormal in that mean square
	stale  bool
	// uses counts those since the last refresh. Once they have been many, the
	// coarse part is worth widening.
	uses, mostUses int

	inactive, coarse *coarse
	basis            *mat.Dense // of the fine part's blocks, or nil
	rowRoots         *mat.Dense // their Cholesky factors, one to a row
}

func newPreconditioner(
	ctx context.Context, e *dense.Engine, blocks [3]*block, shapes *mat.Dense,
) (p *preconditioner, err error) {
	_, r := shapes.Dims()
	p = &preconditioner{engine: e, blocks: blocks, shapes: shapes, turn: mat.DenseCopyOf(identity(r))}
	if blocks[massTerm].weight != nil || blocks[dampingTerm].weight != nil || blocks[stiffnessTerm].weight != nil {
		p.setMetric()
	}
	if r*p.equations() <= maxCoarse || r <= maxSpan {
		p.inactive, err = p.newCoarse(ctx, p.shapes, [3]*mat.Dense{}, strongPivot)
	}
	p.coarse = p.inactive
	return p, err
}

func (p *preconditioner) equations() int { return p.blocks[massTerm].mix.RawMatrix().Cols }

func identity(n int) *mat.DiagDense { return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)) }

// importance is a block's share of the Jacobian when no cone is active.
func (b *block) importance() float64 {
	mixed := dense.Data(b.engine.Product(b.right, b.mix))
	return floats.Dot(mixed, mixed) / float64(b.mix.RawMatrix().Cols)
}

// setMetric sets metric, and makes the shapes orthonormal to match. If rounding
// prevents that it changes nothing, which costs only speed.
func (p *preconditioner) setMetric() {
	square, inverse := p.meanSquareWeight()
	if inverse == nil {
		return
	}
	var gram mat.Cholesky
	var root mat.TriDense
	overlaps := p.engine.Product(p.shapes.T(), times(p.engine, square, p.shapes))
	if !gram.Factorize(dense.Mirror(overlaps)) || root.InverseTri(gram.RawU()) != nil {
		return
	}
	p.metric = inverse
	p.turn = mat.DenseCopyOf(&root)
	p.shapes = p.engine.Product(p.shapes, p.turn)
}

// meanSquareWeight returns Σ importance·Φ², and its inverse if it has one.
func (p *preconditioner) meanSquareWeight() (square, inverse mat.Matrix) {
	n, _ := p.shapes.Dims()
	diagonal := make([]float64, n)
	var full *mat.Dense
	for _, b := range p.blocks {
		importance := b.importance()
		switch weight := b.weight.(type) {
		case nil:
			floats.AddConst(importance, diagonal)
		case *mat.DiagDense:
			for i := range diagonal {
				diagonal[i] += importance * weight.At(i, i) * weight.At(i, i)
			}
		default:
			if full == nil {
				full = dense.Zeros(n, n)
			}
			p.engine.Multiply(full, importance, weight, weight, 1)
		}
	}
	if full == nil {
		reciprocal := identity(n)
		floats.Div(reciprocal.RawBand().Data, diagonal)
		return mat.NewDiagDense(n, diagonal), reciprocal
	}
	for i, entry := range diagonal {
		full.Set(i, i, full.At(i, i)+entry)
	}
	var fullInverse mat.Dense
	if fullInverse.Inverse(full) != nil {
		return full, nil
	}
	return full, &fullInverse
}

// refresh follows the cones as they were at the last evaluation.
func (p *preconditioner) refresh() {
	p.stale, p.coarse, p.basis = false, p.inactive, nil
	p.mostUses = max(p.uses, p.mostUses)
	p.uses = 0
	n, r := p.shapes.Dims()
	k := p.equations()
	mass := p.blocks[massTerm]
	stiffness := p.blocks[stiffnessTerm]
	if mass.negative+stiffness.negative == 0 || n*k*k > maxRowEntries {
		return
	}
	leading := mass
	if stiffness.importance() > mass.importance() {
		leading = stiffness
	}
	slopes := [3]*mat.Dense{mass.allSlopes(), nil, stiffness.allSlopes()}
	if p.metric == nil && leading.negative > 0 {
		p.setRows(leading)
	}
	if r*k > maxRefactored {
		return
	}
	span := p.shapes
	if p.mostUses > manyUses && leading.negative > 0 && (r+leading.negative)*k <= maxRefactored/2 && p.metric == nil {
		span = p.widened(dense.Rows(leading.vectors, 0, leading.negative).T())
	}
	// Only cancelling could fail this, and within maxRefactored it is too brief to need that.
	p.coarse, _ = p.newCoarse(context.Background(), span, slopes, redundant)
}

// widened returns an orthonormal basis that starts with the shapes and spans more too.
func (p *preconditioner) widened(more mat.Matrix) *mat.Dense {
	var both, wider mat.Dense
	both.Augment(p.shapes, more)
	rest := rangeOf(&both)
	if rest.RawMatrix().Cols == p.shapes.RawMatrix().Cols {
		return p.shapes
	}
	p.engine.Multiply(rest, -1, p.shapes, p.engine.Product(p.shapes.T(), rest), 1)
	wider.Augment(p.shapes, rangeOf(rest))
	return &wider
}

// allSlopes returns the derivative of the projection between each pair of
// eigenvectors, or nil if that is one throughout.
func (b *block) allSlopes() *mat.Dense {
	if b.negative == 0 {
		return nil
	}
	slopes := dense.Zeros(len(b.values), len(b.values))
	for i, u := range b.values {
		for j, v := range b.values {
			if high := max(u, v); high >= 0 {
				// The tiny term gives two zero eigenvalues a slope of one.
				slopes.Set(i, j, (high+1e-300)/(high+1e-300+max(0, -min(u, v))))
			}
		}
	}
	return slopes
}

// outerRows returns the outer product of each row of x with that of y, flat.
func outerRows(x, y *mat.Dense) *mat.Dense {
	n, k := y.Dims()
	outer := dense.Zeros(n, x.RawMatrix().Cols*k)
	for i := range n {
		for j, entry := range x.RawRowView(i) {
			floats.ScaleTo(outer.RawRowView(i)[j*k:][:k], entry, y.RawRowView(i))
		}
	}
	return outer
}

// setRows factors the fine part's blocks, or leaves basis nil if one is singular.
func (p *preconditioner) setRows(leading *block) {
	k := p.equations()
	others := mat.NewDense(k, k, nil)
	for _, b := range p.blocks {
		if b != leading {
			right := p.engine.Product(b.right, b.mix)
			p.engine.Multiply(others, 1, right.T(), right, 1)
		}
	}
	for j := range k {
		others.Set(j, j, others.At(j, j)+redundant)
	}
	turned := p.engine.Product(leading.turned, leading.mix)
	roots := p.engine.Product(leading.allSlopes(), outerRows(turned, turned))
	for i := range leading.values {
		floats.Add(roots.RawRowView(i), dense.Data(others))
		row := blas64.Symmetric{Uplo: blas.Upper, N: k, Stride: k, Data: roots.RawRowView(i)}
		if _, ok := lapack64.Potrf(row); !ok {
			return
		}
	}
	p.basis, p.rowRoots = leading.vectors, roots
}

func solveWithRoot(root blas64.Triangular, x []float64) {
	v := blas64.Vector{N: len(x), Inc: 1, Data: x}
	blas64.Trsv(blas.Trans, root, v)
	blas64.Trsv(blas.NoTrans, root, v)
}

// apply sets out to the approximate inverse of the Jacobian times v.
func (p *preconditioner) apply(out, v []float64) {
	if p.stale {
		p.refresh()
	}
	p.uses++
	k := p.equations()
	result := mat.NewDense(len(v)/k, k, out)
	given := mat.NewDense(len(v)/k, k, v)
	twice := -2.0 // what the fine part has already done within the span
	switch {
	case p.basis != nil:
		turned := p.engine.Product(p.basis, given)
		for i := range len(v) / k {
			root := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: k, Stride: k}
			root.Data = p.rowRoots.RawRowView(i)
			solveWithRoot(root, turned.RawRowView(i))
		}
		p.engine.Multiply(result, 2, p.basis.T(), turned, 0)
		twice = 0
	case p.metric != nil:
		result.Scale(2, times(p.engine, p.metric, given))
	default:
		floats.ScaleTo(out, 2, v)
	}
	if p.coarse == nil || len(p.coarse.pivots) == 0 {
		return
	}
	inside := p.engine.Product(p.coarse.span.T(), given)
	z := p.coarse.solve(inside)
	floats.AddScaled(dense.Data(z), twice, dense.Data(inside))
	p.engine.Multiply(result, 1, p.coarse.span, z, 1)
}
