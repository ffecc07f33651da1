package cone

import (
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// invert forms S⁻¹.
func (p path) invert() {
	p.eachBlock(func(k block) {
		u := Cholesky{Dense: k.in(p.spare)}
		u.Factor(k.of(p.s).Tile)
		u.InverseOfWhole(k.of(p.inverse), k.in(p.spare2))
	})
}

// factor forms and factors the Newton matrix, M + [⟨Gᵢ, S⁻¹GⱼZ⟩].
func (p path) factor() {
	h := p.newton
	EachIndex(p.B, Origin, p.variables, func(i Int) {
		EachBlock(p.B, i, p.variables, func(j Int) { h.Row(i).From(j).Write(0, make(Vec, Block)...) })
	})
	EachIndex(p.B, Origin, p.Size, func(i Int) {
		EachIndex(p.B, i, p.Size, func(j Int) { h.Set(i, j, p.objective.m.At(i, j)) })
	})
	p.eachBlock(func(k block) {
		first, end := k.get(kernel.BlockFirstColumn), k.get(kernel.BlockEndColumn)
		p.eachRecord(kernel.LayoutColumns, kernel.ColumnFields, first, end, func(_ Int, column record) {
			p.addColumn(k, column)
		})
	})

	// Auxiliaries that the answer leaves free would make it singular at tight gaps.
	EachIndex(p.B, Origin, p.variables, func(i Int) { h.Set(i, i, h.At(i, i).Times(1+roundings*p.B.Epsilon())) })
	h.Factor(h.Tile)
}

// addColumn adds what one block gives to one row of the Newton matrix.
func (p path) addColumn(k block, column record) {
	first, end := column.get(kernel.ColumnFirstTerm), column.get(kernel.ColumnEndTerm)
	EachBlock(p.B, Origin, k.order, func(i Int) {
		EachBlock(p.B, Origin, k.order, func(j Int) {
			sums := make(Vec, Block*Block)
			p.eachTermOf(first, end, func(t term) {
				rowI, rowJ := t.get(kernel.TermRowI), t.get(kernel.TermRowJ)
				outer := func(a, b Int) Vec {
					left := p.inverse.From(a.Add(i)).Read(0, Block).Scale(t.coefficient)
					return Outer(left, p.z.From(b.Add(j)).Read(0, Block)).Flat()
				}
				sums = sums.Add(outer(rowI, rowJ)).Add(outer(rowJ, rowI))
			}, &sums)
			k.of(p.spare).SetTile(i, j, SquareOf(sums))
		})
	})
	row := p.newton.Row(column.get(kernel.ColumnVariable))
	p.eachTermOf(first, k.get(kernel.BlockEndTerm), func(t term) {
		increase(row, t.get(kernel.TermVariable), t.along(p.spare))
	})
}

// lessProduct sets out to the tiles of from, less the symmetric part of S⁻¹·ΔS·right.
func (p path) lessProduct(out, right lane.Array, from func(k block, i, j Int) Vec) {
	p.eachBlock(func(k block) {
		half, whole := k.in(p.spare), k.in(p.spare2)
		half.SetProduct(k.of(p.ds), k.of(right))
		whole.SetProduct(k.of(p.inverse), half)
		k.eachUpperTile(func(i, j Int) {
			twice := whole.Tile(i, j).Flat().Add(whole.Tile(j, i).Transpose().Flat())
			tile := SquareOf(from(k, i, j).AddScaled(lane.Const(-0.5), twice))
			k.of(out).SetTile(i, j, tile)
			k.of(out).SetTile(j, i, tile.Transpose())
		})
	})
}

// staysDefinite is set where point + length·direction is positive definite.
func (p path) staysDefinite(point, direction lane.Array, length Value) Mask {
	return p.definite(p.spare, func(k block, i, j Int) Matrix {
		return SquareOf(k.of(point).Tile(i, j).Flat().AddScaled(length, k.of(direction).Tile(i, j).Flat()))
	})
}
