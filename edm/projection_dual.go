package edm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// This file makes a projection a newton.Dual.

// Evaluate returns the dual function, and sets its gradient.
func (q *projection) Evaluate(ctx context.Context, y, gradient []float64) (float64, error) {
	if !q.decomposed {
		if err := q.decompose(ctx, y); err != nil {
			return 0, err
		}
	}
	q.decomposed, q.gradient, q.diagonal = false, gradient, nil

	vectors, values, negative := q.cone.Side()
	sign := 1.0
	if negative {
		q.borderEntries(gradient, q.border)
	} else {
		sign = -1
		copy(gradient, y)
		q.addEntries(gradient, q.centre)
	}
	if vectors != nil {
		scaled := q.workspace(0, len(values))
		for i := range q.n {
			floats.MulTo(scaled.RawRowView(i), vectors.RawRowView(i), values)
		}
		q.addProductEntries(gradient, sign/2, vectors, scaled)
	}

	kept := q.cone.Values[:q.cone.Negative]
	along := floats.Dot(q.border, q.axis)
	value := floats.Dot(kept, kept)/2 + floats.Dot(q.border, q.border) + along*along - q.offset
	for k, p := range q.pairs {
		value -= p.target * y[q.n+k]
		gradient[q.n+k] -= p.target
	}
	q.dropLevel(gradient)
	return value, nil
}

// dropLevel confines v to the multipliers that leave a free constant alone.
func (q *projection) dropLevel(v []float64) {
	if q.level != nil {
		floats.AddScaled(v[:q.n], -floats.Dot(q.level, v[:q.n]), q.level)
	}
}

// Residual returns how far the answer moves, relative to the data, when its
// diagonal is cleared as an EDM's is: by taking half from its row and column.
func (q *projection) Residual(gradient []float64) float64 {
	sum := 0.0
	for i, u := range q.axis {
		sum += gradient[i] * gradient[i] / (u * u)
	}
	for k, p := range q.pairs {
		sum += gradient[q.n+k] * gradient[q.n+k] / (q.axis[p.i] * q.axis[p.j])
	}
	return math.Sqrt(sum) / q.size
}

// Jacobian sets out to the gradient's derivative along h.
func (q *projection) Jacobian(out, h []float64) {
	vectors, values, negative := q.cone.Side()
	sign := 1.0
	if negative {
		border := make([]float64, q.n)
		floats.MulTo(border, h[:q.n], q.axis)
		for k, p := range q.pairs {
			border[p.i] += h[q.n+k] / math.Sqrt2 * q.axis[p.j]
			border[p.j] += h[q.n+k] / math.Sqrt2 * q.axis[p.i]
		}
		floats.AddScaled(border, -floats.Dot(border, q.axis)/2, q.axis)
		q.borderEntries(out, border)
	} else {
		sign = -1
		copy(out, h)
	}
	if vectors != nil {
		factor := q.workspace(0, len(values))
		q.adjointTimes(factor, h, vectors)
		q.cone.DerivativeFactor(factor)
		q.addProductEntries(out, sign, vectors, factor)
	}
	q.dropLevel(out)
}

// Precondition divides by the Jacobian's diagonal.
func (q *projection) Precondition(out, r []float64) {
	if q.diagonal == nil {
		q.findDiagonal()
	}
	copy(out, r)
	q.dropLevel(out)
	floats.Div(out, q.diagonal)
	q.dropLevel(out)
}

// findDiagonal is exact for the diagonal's multipliers. For a pair's it leaves
// out a sum of terms of either sign, which is small.
func (q *projection) findDiagonal() {
	q.diagonal = make([]float64, len(q.y))
	vectors, values, negative := q.cone.Side()
	if vectors != nil {
		squares := q.workspace(0, len(values))
		spread := q.workspace(1, len(values))
		squares.MulElem(vectors, vectors)
		q.cone.Spread(spread)
		q.addProductEntries(q.diagonal, 1, squares, spread)
		floats.Scale(1/math.Sqrt2, q.diagonal[q.n:])
	}
	complete := func(k int, border float64) {
		if !negative {
			q.diagonal[k] = 1 - border - q.diagonal[k]
		}
		q.diagonal[k] = max(q.diagonal[k], 0) + border
	}
	for i, u := range q.axis {
		complete(i, u*u*(2-u*u))
	}
	for k, p := range q.pairs {
		a, b := q.axis[p.i]*q.axis[p.i], q.axis[p.j]*q.axis[p.j]
		complete(q.n+k, a+b-2*a*b)
	}
}

// workspace returns one of two matrices with n rows.
func (q *projection) workspace(which, columns int) *mat.Dense {
	a := &q.thin[which]
	if _, have := a.Dims(); have != columns {
		a.Reset()
		a.ReuseAs(q.n, columns)
	}
	return a
}
