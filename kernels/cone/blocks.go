package cone

import (
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// block is one square on the diagonal of the inequality.
type block struct {
	record
	b            *lane.Builder
	order, start Int
}

func (q inequality) eachBlock(body func(block), carried ...lane.Variable) {
	count := q.header(kernel.LayoutBlockCount)
	q.eachRecord(kernel.LayoutBlocks, kernel.BlockFields, Origin, count, func(_ Int, r record) {
		body(block{r, q.B, r.get(kernel.BlockOrder), r.get(kernel.BlockStart)})
	}, carried...)
}

// of returns this block of a list.
func (k block) of(list lane.Array) Dense { return k.in(list.From(k.start)) }

// in returns a matrix of the block's order at the start of spare memory.
func (k block) in(spare lane.Array) Dense { return SquareAt(k.b, spare, k.order) }

// eachUpperTile visits the tiles on and above the diagonal.
func (k block) eachUpperTile(body func(i, j Int)) {
	EachBlock(k.b, Origin, k.order, func(i Int) {
		EachBlock(k.b, i, k.order, func(j Int) { body(i, j) })
	})
}

// definite is set where the matrix that tile gives is positive definite in every block.
func (q inequality) definite(spare lane.Array, tile func(k block, i, j Int) Matrix) Mask {
	var failures Value
	q.eachBlock(func(k block) {
		u := Cholesky{Dense: k.in(spare)}
		u.Factor(func(i, j Int) Matrix { return tile(k, i, j) })
		failures = u.Definite().Select(failures, One)
	}, &failures)
	return failures.Equal(Zero)
}

// lift raises the diagonal of a list by the rounding error of entries of the
// given sizes, so that a singular matrix can be factored.
func (q inequality) lift(list, sizes lane.Array) {
	const least = 1e-290
	q.eachBlock(func(k block) {
		EachIndex(q.B, Origin, k.order, func(i Int) {
			rounding := k.of(sizes).At(i, i).Abs().Times(roundings * q.B.Epsilon()).Plus(least)
			increase(k.of(list).Row(i), i, rounding)
		})
	})
}

// semidefinite is set where a list is so, to within the rounding of entries of
// the given sizes. It leaves the list lifted.
func (q inequality) semidefinite(list, sizes, spare lane.Array) Mask {
	q.lift(list, sizes)
	return q.definite(spare, func(k block, i, j Int) Matrix { return k.of(list).Tile(i, j) })
}
