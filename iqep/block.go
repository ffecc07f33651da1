package iqep

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

const (
	epsilon = 0x1p-52
	// roundingLevel, times the largest, is the error of a computed eigenvalue.
	roundingLevel = 4 * epsilon
)

// block is one of the three matrices, in coordinates where its weight is one.
// Its share of the equations is left·B·right, which is n×r for shapes that span r
// dimensions. The adjoint of that has rank 2r, so nothing here but the
// eigendecomposition costs n³.
type block struct {
	engine   *dense.Engine
	analytic *mat.Dense // nil without a cone
	frame    *frame
	weight   mat.Matrix // the matrix weight Φ: nil, a *mat.DiagDense or a *mat.Dense
	scale    float64    // the model's matrix, in the frame, is scale·Φ·B·Φ
	rigid    *mat.Dense // an orthonormal basis that B must annihilate, or nil

	right        *mat.Dense
	mix          *mat.Dense // r×k: share·mix is the block's part of the equations
	weak         *mat.Dense // its part of each weak equation, flat in a row, or nil
	start, share *mat.Dense // of the analytic matrix, and of the current one

	v, sum, slope, small *mat.Dense // workspace: three of n×r, and one of r×r

	// The model's matrix, and the multipliers and negative part that it includes.
	finished, committed, clipped *mat.Dense

	// The eigendecomposition of the matrix before projection.
	values   []float64
	vectors  *mat.Dense // by rows
	negative int
	turned   *mat.Dense // vectors·right
	spare    *mat.Dense // n×r
	slopes   *mat.Dense // of the projection, for the smaller side of the spectrum
	mixed    *mat.Dense // of the same shape
}

// confine makes B annihilate some rigid-body shapes.
func (b *block) confine(shapes *mat.Dense) {
	b.rigid = rangeOf(b.weighted(shapes))
	b.deflate(b.analytic)
	b.analytic = mat.DenseCopyOf(b.analytic.T())
	b.deflate(b.analytic)
}

// allocate takes a basis of the shapes, in the frame.
func (b *block) allocate(span *mat.Dense) {
	n, r := span.Dims()
	for _, tall := range []**mat.Dense{&b.right, &b.start, &b.share, &b.v, &b.sum, &b.slope, &b.committed} {
		*tall = dense.Zeros(n, r)
	}
	b.small = dense.Zeros(r, r)
	b.leftTransposed(b.right, span)
	if b.analytic != nil {
		b.values = make([]float64, n)
		b.vectors = dense.Zeros(n, n)
		b.turned = dense.Zeros(n, r)
		b.spare = dense.Zeros(n, r)
	}
}

// weighted returns Φ·a, which is a itself if there is no weight.
func (b *block) weighted(a *mat.Dense) *mat.Dense { return times(b.engine, b.weight, a) }

// times returns factor·a for a dense or diagonal factor, and a itself for nil.
func times(e *dense.Engine, factor mat.Matrix, a *mat.Dense) *mat.Dense {
	switch factor := factor.(type) {
	case nil:
		return a
	case *mat.DiagDense:
		product := dense.Zeros(a.Dims())
		for i := range factor.Diag() {
			floats.ScaleTo(product.RawRowView(i), factor.At(i, i), a.RawRowView(i))
		}
		return product
	}
	return e.Product(factor, a)
}

// deflate removes the rigid-body modes from the columns of a.
func (b *block) deflate(a *mat.Dense) {
	if b.rigid != nil {
		b.engine.Multiply(a, -1, b.rigid, b.engine.Product(b.rigid.T(), a), 1)
	}
}

// leftTransposed sets v to leftᵀ·y.
func (b *block) leftTransposed(v, y *mat.Dense) {
	v.Copy(b.weighted(y))
	b.deflate(v)
}

// addLeft adds left·a to out. It may change a.
func (b *block) addLeft(out, a *mat.Dense) {
	b.deflate(a)
	floats.Add(dense.Data(out), dense.Data(b.weighted(a)))
}

// adjointTimesRight sets v to leftᵀ·y, and sum to sym(v·rightᵀ)·right.
func (b *block) adjointTimesRight(y *mat.Dense) {
	b.leftTransposed(b.v, y)
	b.engine.Multiply(b.small, 1, b.right.T(), b.right, 0)
	b.engine.Multiply(b.sum, 0.5, b.v, b.small, 0)
	b.engine.Multiply(b.small, 1, b.v.T(), b.right, 0)
	b.engine.Multiply(b.sum, 0.5, b.right, b.small, 1)
}

// addAdjoint adds sym(v·rightᵀ) to a.
func (b *block) addAdjoint(a *mat.Dense) {
	b.engine.Multiply(a, 0.5, b.v, b.right.T(), 1)
	b.engine.Multiply(a, 0.5, b.right, b.v.T(), 1)
}

// evaluate projects the analytic matrix plus the adjoint of y, sets share, and
// returns ½‖projection‖² − ½‖analytic‖², without forming either.
func (b *block) evaluate(ctx context.Context, y *mat.Dense) (float64, error) {
	b.adjointTimesRight(y)
	linear := floats.Dot(dense.Data(b.start), dense.Data(y))
	quadratic := floats.Dot(dense.Data(b.sum), dense.Data(b.v))
	objective := linear + 0.5*quadratic
	if b.analytic != nil {
		b.vectors.Copy(b.analytic)
		b.addAdjoint(b.vectors)
		if b.rigid != nil { // keeps their zeros from passing for negative eigenvalues
			b.engine.Multiply(b.vectors, floats.Norm(dense.Data(b.vectors), 2), b.rigid, b.rigid.T(), 1)
		}
		if err := b.engine.Eigen(ctx, b.vectors, b.values); err != nil {
			return 0, err
		}
		b.clearRounding()
		b.engine.Multiply(b.turned, 1, b.vectors, b.right, 0)
		for b.negative = 0; b.negative < len(b.values) && b.values[b.negative] < 0; b.negative++ {
			floats.ScaleTo(b.spare.RawRowView(b.negative), b.values[b.negative], b.turned.RawRowView(b.negative))
			objective -= 0.5 * b.values[b.negative] * b.values[b.negative]
		}
		b.slopes = nil // found again when the Jacobian needs them
		if b.negative > 0 {
			removed := dense.Rows(b.vectors, 0, b.negative)
			b.engine.Multiply(b.sum, -1, removed.T(), dense.Rows(b.spare, 0, b.negative), 1)
		}
	}
	b.share.Copy(b.start)
	b.addLeft(b.share, b.sum)
	return objective, nil
}

// clearRounding keeps the zero eigenvalues of a lumped mass from passing for negative ones.
func (b *block) clearRounding() {
	noise := roundingLevel * floats.Norm(b.values, math.Inf(1))
	for i, value := range b.values {
		if value < 0 && value > -noise {
			b.values[i] = 0
		}
	}
}

// derivative returns that of share in the direction d, in workspace.
//
// In the eigenbasis the derivative of the projection multiplies entry (i, j) by
// one between positive eigenvalues, zero between negative ones, and
// λᵢ/(λᵢ − λⱼ) across. Only the rows of the smaller side are formed: for the
// negative side, as what the projection removes.
func (b *block) derivative(d *mat.Dense) *mat.Dense {
	b.adjointTimesRight(d)
	n := len(b.values)
	from, to := 0, b.negative
	sign, keep := -1.0, 1.0 // the factors of the side's part, and of the unprojected sum
	if 2*b.negative > n {
		from, to = b.negative, n
		sign, keep = 1, 0
		b.sum.Zero()
	}
	if from < to {
		if b.slopes == nil {
			b.findSlopes(from, to)
		}
		turnedV := b.spare
		b.engine.Multiply(turnedV, 1, b.vectors, b.v, 0)
		b.engine.Multiply(b.mixed, 0.5, dense.Rows(turnedV, from, to), b.turned.T(), 0)
		b.engine.Multiply(b.mixed, 0.5, dense.Rows(b.turned, from, to), turnedV.T(), 1)
		floats.Mul(dense.Data(b.mixed), dense.Data(b.slopes))
		b.engine.Multiply(b.spare, 1, b.mixed.T(), dense.Rows(b.turned, from, to), 0)
		b.engine.Multiply(dense.Rows(b.spare, from, to), 1, b.mixed, b.turned, 1)
		b.engine.Multiply(b.sum, sign, b.vectors.T(), b.spare, keep)
	}
	b.slope.Zero()
	b.addLeft(b.slope, b.sum)
	return b.slope
}

// findSlopes halves those within the side, which are met again in the transpose.
func (b *block) findSlopes(from, to int) {
	b.slopes = mat.NewDense(to-from, len(b.values), nil)
	b.mixed = mat.NewDense(to-from, len(b.values), nil)
	for i, own := range b.values[from:to] {
		row := b.slopes.RawRowView(i)
		for j, other := range b.values {
			row[j] = 0.5
			if j < from || j >= to {
				row[j] = own / (own - other)
			}
		}
	}
}

// negativeRoot returns the R for which the projection adds R·Rᵀ.
func (b *block) negativeRoot() *mat.Dense {
	root := mat.DenseCopyOf(dense.Rows(b.vectors, 0, b.negative).T())
	root.Apply(func(_, j int, x float64) float64 { return x * math.Sqrt(-b.values[j]) }, root)
	return root
}
