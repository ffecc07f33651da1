package iqep

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

const (
	// maxCoarse bounds the unknowns that are solved for exactly: enough for 50
	// real equations. Only a smaller system is worth refactoring at each step.
	maxCoarse, maxRefactored = 2500, 1000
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
	metric *mat.Dense // the inverse of the matrix weights' mean square, or nil
	shapes *mat.Dense // their span, orthonormal in that mean square
	stale  bool
	// uses counts those since the last refresh. Once they have been many, the
	// coarse part is worth widening.
	uses, mostUses int

	inactive, coarse *coarse
	basis            *mat.Dense // of the fine part's blocks, or nil
	rowRoots         *mat.Dense // their Cholesky factors, one to a row
}

func newPreconditioner(e *dense.Engine, blocks [3]*block, shapes *mat.Dense) *preconditioner {
	p := &preconditioner{engine: e, blocks: blocks, shapes: shapes}
	if blocks[massTerm].weight != nil || blocks[dampingTerm].weight != nil || blocks[stiffnessTerm].weight != nil {
		p.setMetric()
	}
	if _, r := shapes.Dims(); r*p.equations() <= maxCoarse {
		p.inactive = p.newCoarse(p.shapes, [3]*mat.Dense{})
	}
	p.coarse = p.inactive
	return p
}

func (p *preconditioner) equations() int { return p.blocks[massTerm].right.RawMatrix().Cols }

// importance is a block's share of the Jacobian when no cone is active.
func (b *block) importance() float64 {
	return floats.Dot(dense.Data(b.right), dense.Data(b.right)) / float64(b.right.RawMatrix().Cols)
}

// setMetric sets metric, and makes the shapes orthonormal to match. If rounding
// prevents that it changes nothing, which costs only speed.
func (p *preconditioner) setMetric() {
	n, _ := p.shapes.Dims()
	square := mat.NewDense(n, n, nil)
	for _, b := range p.blocks {
		if b.weight != nil {
			p.engine.Multiply(square, b.importance(), b.weight, b.weight, 1)
			continue
		}
		for i := range n {
			square.Set(i, i, square.At(i, i)+b.importance())
		}
	}
	var inverse mat.Dense
	var gram mat.Cholesky
	var root mat.TriDense
	if inverse.Inverse(square) != nil {
		return
	}
	overlaps := p.engine.Product(p.shapes.T(), p.engine.Product(square, p.shapes))
	if !gram.Factorize(dense.Mirror(overlaps)) || root.InverseTri(gram.RawU()) != nil {
		return
	}
	p.metric = &inverse
	p.shapes = p.engine.Product(p.shapes, mat.DenseCopyOf(&root))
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
		var wider mat.Dense
		wider.Augment(span, dense.Rows(leading.vectors, 0, leading.negative).T())
		span = rangeOf(&wider)
	}
	p.coarse = p.newCoarse(span, slopes)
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
			p.engine.Multiply(others, 1, b.right.T(), b.right, 1)
		}
	}
	for j := range k {
		others.Set(j, j, others.At(j, j)+redundant)
	}
	roots := p.engine.Product(leading.allSlopes(), outerRows(leading.turned, leading.turned))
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
		p.engine.Multiply(result, 2, p.metric, given, 0)
	default:
		floats.ScaleTo(out, 2, v)
	}
	if p.coarse == nil || len(p.coarse.pivots) == 0 {
		return
	}
	inside := p.engine.Product(p.coarse.span.T(), given)
	x := make([]float64, len(p.coarse.pivots))
	for i, pivot := range p.coarse.pivots {
		x[i] = dense.Data(inside)[pivot]
	}
	solveWithRoot(p.coarse.root, x)
	floats.Scale(twice, dense.Data(inside))
	for i, pivot := range p.coarse.pivots {
		dense.Data(inside)[pivot] += x[i]
	}
	p.engine.Multiply(result, 1, p.coarse.span, inside, 1)
}
