package edm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// This file holds a projection's operator A, which lists the diagonal and then √2
// times each pair's entry, so that A·A* is the identity.

// addEntries adds A(a) to out, taking the symmetric part of a.
func (q *projection) addEntries(out []float64, a *mat.Dense) {
	n, all := q.n, dense.Data(a)
	for i := range n {
		out[i] += all[i*n+i]
	}
	for k, p := range q.pairs {
		out[n+k] += (all[p.i*n+p.j] + all[p.j*n+p.i]) / math.Sqrt2
	}
}

// addAdjoint adds A*y to a.
func (q *projection) addAdjoint(a *mat.Dense, y []float64) {
	n, all := q.n, dense.Data(a)
	for i := range n {
		all[i*n+i] += y[i]
	}
	for k, p := range q.pairs {
		half := y[n+k] * (1 / math.Sqrt2)
		all[p.i*n+p.j] += half
		all[p.j*n+p.i] += half
	}
}

// borderEntries sets out to A(axis·borderᵀ + border·axisᵀ).
func (q *projection) borderEntries(out, border []float64) {
	for i, u := range q.axis {
		out[i] = 2 * u * border[i]
	}
	for k, p := range q.pairs {
		out[q.n+k] = math.Sqrt2 * (q.axis[p.i]*border[p.j] + q.axis[p.j]*border[p.i])
	}
}

// addProductEntries adds scale·A(left·rightᵀ + right·leftᵀ) to out.
func (q *projection) addProductEntries(out []float64, scale float64, left, right *mat.Dense) {
	entry := func(i, j int) float64 { return floats.Dot(left.RawRowView(i), right.RawRowView(j)) }
	for i := range q.n {
		out[i] += 2 * scale * entry(i, i)
	}
	for k, p := range q.pairs {
		out[q.n+k] += math.Sqrt2 * scale * (entry(p.i, p.j) + entry(p.j, p.i))
	}
}

// adjointTimes sets out to (A*y)·thin.
func (q *projection) adjointTimes(out *mat.Dense, y []float64, thin *mat.Dense) {
	for i := range q.n {
		floats.ScaleTo(out.RawRowView(i), y[i], thin.RawRowView(i))
	}
	for k, p := range q.pairs {
		floats.AddScaled(out.RawRowView(p.i), y[q.n+k]/math.Sqrt2, thin.RawRowView(p.j))
		floats.AddScaled(out.RawRowView(p.j), y[q.n+k]/math.Sqrt2, thin.RawRowView(p.i))
	}
}
