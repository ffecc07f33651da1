package iqep

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// block is one of the three matrices, in coordinates where its weight is one.
// Its share of the equations is left·B·right, which is n×k, so the adjoint of
// that has rank 2k and nothing here but the eigendecomposition costs n³.
type block struct {
	engine   *dense.Engine
	analytic *mat.Dense
	weight   *mat.Dense // the matrix weight Φ, or nil
	scale    float64    // the model's matrix is scale·Φ·B·Φ
	rigid    *mat.Dense // an orthonormal basis that B must annihilate, or nil
	cone     bool

	right         *mat.Dense
	start, share  *mat.Dense // of the analytic matrix, and of the current one
	v, sum, small *mat.Dense // n×k, n×k and k×k of workspace

	// The eigendecomposition of the matrix before projection.
	values   []float64
	vectors  *mat.Dense // by rows
	negative int
	turned   *mat.Dense // vectors·right
	spare    *mat.Dense // n×k
	slopes   *mat.Dense // of the projection, for the smaller side of the spectrum
	mixed    *mat.Dense // of the same shape
}

// deflate removes the rigid-body modes from the columns of a.
func (b *block) deflate(a *mat.Dense) {
	if b.rigid != nil {
		b.engine.Multiply(a, -1, b.rigid, b.engine.Product(b.rigid.T(), a), 1)
	}
}

// leftTransposed sets v to leftᵀ·y.
func (b *block) leftTransposed(v, y *mat.Dense) {
	if b.weight == nil {
		v.Copy(y)
	} else {
		b.engine.Multiply(v, 1, b.weight, y, 0)
	}
	b.deflate(v)
}

// addLeft adds left·a to out. It may change a.
func (b *block) addLeft(out, a *mat.Dense) {
	b.deflate(a)
	if b.weight == nil {
		floats.Add(dense.Data(out), dense.Data(a))
	} else {
		b.engine.Multiply(out, 1, b.weight, a, 1)
	}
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
	if b.cone {
		b.vectors.Copy(b.analytic)
		b.addAdjoint(b.vectors)
		if b.rigid != nil { // keeps their zeros from passing for negative eigenvalues
			b.engine.Multiply(b.vectors, floats.Norm(dense.Data(b.vectors), 2), b.rigid, b.rigid.T(), 1)
		}
		if err := b.engine.Eigen(ctx, b.vectors, b.values); err != nil {
			return 0, err
		}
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

// addJacobian adds the derivative of share in the direction d to out.
//
// In the eigenbasis the derivative of the projection multiplies entry (i, j) by
// one between positive eigenvalues, zero between negative ones, and
// λᵢ/(λᵢ − λⱼ) across. Only the rows of the smaller side are formed: for the
// negative side, as what the projection removes.
func (b *block) addJacobian(out, d *mat.Dense) {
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
	b.addLeft(out, b.sum)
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

// updated returns the model's matrix at the last y evaluated. It ends the
// block's use.
func (b *block) updated(y *mat.Dense) *mat.SymDense {
	a := b.analytic
	b.leftTransposed(b.v, y)
	b.addAdjoint(a)
	if b.negative > 0 {
		removed := dense.Rows(b.vectors, 0, b.negative)
		var scaled mat.Dense
		scaled.Apply(func(i, _ int, x float64) float64 { return x * b.values[i] }, removed)
		b.engine.Multiply(a, -1, scaled.T(), removed, 1)
	}
	if b.weight != nil {
		a = b.engine.Product(b.weight, b.engine.Product(a, b.weight))
	}
	return symmetricPart(a, b.scale)
}

func symmetricPart(a *mat.Dense, scale float64) *mat.SymDense {
	n, _ := a.Dims()
	x := dense.Data(a)
	for i := range n {
		for j := range i + 1 {
			x[i*n+j] = 0.5 * scale * (x[i*n+j] + x[j*n+i])
			x[j*n+i] = x[i*n+j]
		}
	}
	return mat.NewSymDense(n, x)
}
