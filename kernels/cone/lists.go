package cone

import (
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// Sizes are those of a problem's vectors.
type Sizes struct {
	Space                  // of x, whose length is Size
	Variables, Entries Int // the lengths of y and of a list, which Block divides
}

// NewList reserves a list.
func (q Sizes) NewList() lane.Array { return q.B.Scratch(q.Entries) }

func (q Sizes) newPoint() lane.Array { return NewList(q.B, q.Variables) }

// eachEntry visits the places of a list.
func (q Sizes) eachEntry(body func(p Int), carried ...lane.Variable) {
	q.B.ForEvery(Block, Origin, q.Entries, carried, func(p Int) {
		for k := range Block {
			body(p.Plus(k))
		}
	})
}

func (q Sizes) fillList(list lane.Array, entry func(p Int) Value) {
	q.eachEntry(func(p Int) { list.Set(p, entry(p)) })
}

func (q Sizes) sumOfEntries(entry func(p Int) Value) Value {
	sums := make(Vec, Block)
	q.B.ForEvery(Block, Origin, q.Entries, lane.Carry(&sums), func(p Int) {
		sums = sums.Add(lane.NewVec(Block, func(k int) Value { return entry(p.Plus(k)) }))
	})
	return sums.Sum()
}

// fillPoint sets y from a function for the unknowns, and one for the auxiliaries.
func (q Sizes) fillPoint(y lane.Array, unknown, auxiliary func(i Int) Value) {
	q.Fill(y, unknown)
	EachIndex(q.B, q.Size, q.Variables, func(i Int) { y.Set(i, auxiliary(i)) })
}

func (q Sizes) fillVariables(y lane.Array, entry func(i Int) Value) {
	EachIndex(q.B, Origin, q.Variables, func(i Int) { y.Set(i, entry(i)) })
}

func nothing(Int) Value { return Zero }
