package iqep

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

const (
	// strongPivot is the least pivot of the Jacobian at which an equation is left
	// to the ordinary multipliers.
	strongPivot = 1e-8
	// vanished is the share of its terms under which a sum of equations is zero.
	vanished = 1e-10
)

// Within the span of the shapes, some sums of the equations lose a whole matrix,
// because it is symmetric. The orthogonality of undamped modes, xᵢᵀMxⱼ = 0, is one:
// it is the difference of two equations in K and M. If K is 1e10 times cheaper to
// change, as relative weights make it on a fine mesh, such a weak equation has 1e-20
// of the Jacobian, and rounding hides it.
//
// So the weak equations are formed once, without squaring them, made orthonormal,
// and given multipliers of their own. Each reads Σ ⟨S, rightᵀ·B·right⟩ = 0, with an
// r×r matrix S for each of the three blocks.

// innerEquations combines the equations within the span. A combination is a vector
// of three r×r matrices, in orthonormal coordinates of each block's right factor.
type innerEquations struct {
	engine *dense.Engine
	strong *coarse
	r, k   int
	// The multipliers Z add sym(left·Z·rightᵀ) to a block's matrix.
	left, right [3]*mat.Dense
	// back turns such a matrix E into S = back·E·backᵀ.
	back [3]*mat.Dense
}

// findWeak sets each block's weak equations, and returns their number.
func (p *preconditioner) findWeak(ctx context.Context) (int, error) {
	if p.inactive == nil || len(p.inactive.pivots) == 0 {
		return 0, nil
	}
	e := p.newInnerEquations()
	var candidates, weak [][]float64
	for entry, strong := range p.inactive.chosen() {
		if strong {
			continue
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		z := dense.Zeros(e.r, e.k)
		dense.Data(z)[entry] = 1
		candidate := make([]float64, len(p.blocks)*e.r*e.r)
		e.add(candidate, 1, z)
		e.separate(candidate, nil)
		candidates = append(candidates, candidate)
	}

	// Gram-Schmidt takes the largest first, so that it does not magnify rounding errors.
	for {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if candidates = slices.DeleteFunc(candidates, e.isZero); len(candidates) == 0 {
			break
		}
		sizes := make([]float64, len(candidates))
		for i, candidate := range candidates {
			sizes[i] = floats.Dot(candidate, candidate)
		}
		largest := floats.MaxIdx(sizes)
		next := candidates[largest]
		candidates = slices.Delete(candidates, largest, largest+1)
		if e.separate(next, weak); e.isZero(next) {
			continue
		}
		floats.Scale(1/floats.Norm(next, 2), next)
		weak = append(weak, next)
		for _, candidate := range candidates {
			floats.AddScaled(candidate, -floats.Dot(candidate, next), next)
		}
	}
	if len(weak) == 0 {
		return 0, nil
	}
	for term, b := range p.blocks {
		b.weak = dense.Zeros(len(weak), e.r*e.r)
		for i, equation := range weak {
			s := mat.NewDense(e.r, e.r, b.weak.RawRowView(i))
			p.engine.Multiply(s, 1, p.engine.Product(e.back[term], e.part(equation, term)), e.back[term].T(), 0)
		}
	}
	return len(weak), nil
}

func (p *preconditioner) newInnerEquations() *innerEquations {
	e := &innerEquations{engine: p.engine, strong: p.inactive}
	e.r, e.k = p.blocks[massTerm].mix.Dims()
	for term, b := range p.blocks {
		basis := rangeOf(b.right)
		coordinates := p.engine.Product(basis.T(), b.right)
		rank, _ := coordinates.Dims()
		// A block that is confined to a face has fewer dimensions, and is padded with zeros.
		padded := dense.Zeros(e.r, e.r)
		padded.Copy(coordinates)
		e.left[term] = p.engine.Product(padded, p.turn)
		e.right[term] = p.engine.Product(padded, b.mix)
		// The rows of coordinates are orthogonal, so its pseudo-inverse is its scaled transpose.
		e.back[term] = dense.Zeros(e.r, e.r)
		for i := range rank {
			row := coordinates.RawRowView(i)
			floats.Scale(1/floats.Dot(row, row), row)
			e.back[term].SetCol(i, row)
		}
	}
	return e
}

func (e *innerEquations) part(equation []float64, term int) *mat.Dense {
	size := e.r * e.r
	return mat.NewDense(e.r, e.r, equation[term*size:][:size])
}

// add adds a multiple of the combination that the multipliers z make.
func (e *innerEquations) add(equation []float64, factor float64, z *mat.Dense) {
	for term, left := range e.left {
		part := e.part(equation, term)
		e.engine.Multiply(part, factor, e.engine.Product(left, z), e.right[term].T(), 1)
		symmetrise(part)
	}
}

// separate makes an equation orthogonal to the strong ones and to some weak ones.
// What is left may be under the rounding error of what went, so it takes several passes.
func (e *innerEquations) separate(equation []float64, weak [][]float64) {
	const passes = 3
	for range passes {
		overlap := dense.Zeros(e.r, e.k)
		for term, left := range e.left {
			e.engine.Multiply(overlap, 1, e.engine.Product(left.T(), e.part(equation, term)), e.right[term], 1)
		}
		e.add(equation, -1, e.strong.solve(overlap))
		for _, other := range weak {
			floats.AddScaled(equation, -floats.Dot(equation, other), other)
		}
	}
}

// isZero judges each block's part on that block's own scale.
func (e *innerEquations) isZero(equation []float64) bool {
	for term, left := range e.left {
		scale := floats.Norm(dense.Data(left), 2) * floats.Norm(dense.Data(e.right[term]), 2) / float64(e.r)
		if part := dense.Data(e.part(equation, term)); floats.Dot(part, part) > vanished*vanished*scale*scale {
			return false
		}
	}
	return true
}
