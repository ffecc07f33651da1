package linalg

import (
	"math"

	"github.com/conefit/conefit/kernels/internal/lane"
)

// Space is the symmetric matrices of an order that a kernel learns when it runs.
type Space struct {
	B           *lane.Builder
	Order, Size Int        // m, and m(m+1)/2
	Triangles   lane.Array // j(j+1)/2
}

// DeclareSpace declares the arguments that tell a kernel its order.
func DeclareSpace(b *lane.Builder) Space {
	return Space{b, b.Int("Order"), b.Int("Size"), b.IntTable("Triangles")}
}

// NewMatrix reserves a matrix of the space.
func (s Space) NewMatrix() Dense { return NewDense(s.B, s.Order, s.Order) }

// NewOperator reserves a linear map of the space to itself, in svec.
func (s Space) NewOperator() Dense { return NewLong(s.B, s.Size) }

// NewVector reserves a matrix of the space, in svec.
func (s Space) NewVector() lane.Array { return NewList(s.B, s.Size) }

// EachOf runs body for the place p of each entry i ≤ j in a triangle of order
// n, with the weight that svec gives it.
func (s Space) EachOf(n Int, body func(p, i, j Int, weight float64), carried ...lane.Variable) {
	EachIndex(s.B, Origin, n, func(j Int) {
		start := s.Triangles.IntAt(j)
		EachIndex(s.B, Origin, j, func(i Int) { body(start.Add(i), i, j, math.Sqrt2) }, carried...)
		body(start.Add(j), j, j, 1)
	}, carried...)
}

// EachEntry is EachOf for a matrix of the space.
func (s Space) EachEntry(body func(p, i, j Int, weight float64)) { s.EachOf(s.Order, body) }

// Fill sets each entry of a vector.
func (s Space) Fill(v lane.Array, entry func(p Int) Value) {
	EachIndex(s.B, Origin, s.Size, func(p Int) { v.Set(p, entry(p)) })
}

// Smat sets a to the matrix whose svec has the given entries.
func (s Space) Smat(a Dense, entry func(p Int) Value) {
	s.EachEntry(func(p, i, j Int, weight float64) { a.SetBoth(i, j, entry(p).Times(1/weight)) })
}

// Svec sets v from the upper triangle of a.
func (s Space) Svec(v lane.Array, a Dense) {
	s.EachEntry(func(p, i, j Int, weight float64) { v.Set(p, a.At(i, j).Times(weight)) })
}

// Trace returns that of the matrix whose svec is v.
func (s Space) Trace(v lane.Array) Value {
	return Sum(s.B, Origin, s.Order, func(j Int) Value { return v.At(s.Triangles.IntAt(j).Add(j)) })
}

// Target returns the rows of a problem's C, and after those its scaling.
func (s Space) Target(problem lane.Array) lane.Array { return problem.From(s.Triangles.IntAt(s.Size)) }

// ReadOperator sets m from a problem's packed rows, changed by f.
func (s Space) ReadOperator(m Dense, problem lane.Array, f func(v Value, i, j Int) Value) {
	s.EachOf(s.Size, func(p, i, j Int, _ float64) { m.SetBoth(i, j, f(problem.At(p), i, j)) })
}

// Unchanged makes ReadOperator copy.
func Unchanged(v Value, _, _ Int) Value { return v }

// Count returns n as a Value.
func Count(b *lane.Builder, n Int) Value { return Sum(b, Origin, n, func(Int) Value { return One }) }

// WhileBusy is While for bodies that keep their state in scratch memory. They
// are told which lanes are busy, and must leave the state of the others alone.
func WhileBusy(b *lane.Builder, active Mask, limit Int, body func(busy Mask) Mask, carried ...lane.Variable) {
	flag := active.Count()
	b.While(active, limit, append(carried, &flag), func() Mask {
		more := body(flag.Above(0))
		flag = more.Count()
		return more
	})
}
