package linalg

import (
	"math"
	"slices"

	"github.com/conefit/conefit/kernels/internal/lane"
)

// Cholesky is A = UᵀU, with the inverses of U's diagonal in its place.
type Cholesky struct{ Dense }

// Factor reads the upper triangle of A by tiles, which may come from u itself.
func (u Cholesky) Factor(tile func(i, j Int) Matrix) {
	remainder := func(i, j Int) Matrix {
		product := ProductTile(u.Dense, i, u.Dense, j, Origin, i)
		return SquareOf(tile(i, j).Flat().Sub(product.Flat()))
	}
	u.EachBlockRow(func(i Int) {
		corner := remainder(i, i)
		for r := range Block {
			for c := r; c < Block; c++ {
				for l := range r {
					corner[r][c] = corner[r][c].Sub(corner[l][r].Mul(corner[l][c]))
				}
				if c == r {
					corner[r][r] = corner[r][r].Sqrt().Inv()
				} else {
					corner[r][c] = corner[r][c].Mul(corner[r][r])
				}
				u.Set(i.Plus(r), i.Plus(c), corner[r][c])
			}
		}
		EachBlock(u.B, i.Plus(Block), u.Rows, func(j Int) {
			rest := remainder(i, j)
			u.SetTile(i, j, forwardRows(u.Tile(i, i), rest))
		})
	})
}

// forwardRows returns U⁻ᵀ·rows for the tile of U on the diagonal.
func forwardRows(corner, rows Matrix) Matrix {
	rows = slices.Clone(rows)
	for r := range rows {
		for l := range r {
			rows[r] = rows[r].Sub(rows[l].Scale(corner[l][r]))
		}
		rows[r] = rows[r].Scale(corner[r][r])
	}
	return rows
}

// Definite relies on the NaN of a negative pivot reaching the last one.
func (u Cholesky) Definite() Mask {
	last := u.Rows.Plus(-1)
	return u.At(last, last).Below(math.Inf(1))
}

// forward sets out to U⁻ᵀ·v. They may be the same list.
func (u Cholesky) forward(out, v lane.Array) {
	EachBlock(u.B, Origin, u.Rows, func(i Int) {
		known := u.combineBlock(out, i, Origin, i)
		rest := Matrix{v.From(i).Read(0, Block).Sub(known)}.Transpose()
		out.From(i).Write(0, forwardRows(u.Tile(i, i), rest).Transpose()[0]...)
	})
}

// Solve sets out to A⁻¹·v. They may be the same list.
func (u Cholesky) Solve(out, v lane.Array) {
	u.forward(out, v)
	EachIndex(u.B, Origin, u.Rows, func(step Int) {
		i := u.Rows.Sub(step).Plus(-1)
		known := Sum(u.B, i.Plus(1), u.Rows, func(j Int) Value { return u.At(i, j).Mul(out.At(j)) })
		out.Set(i, out.At(i).Sub(known).Mul(u.At(i, i)))
	})
}

// InverseNorm returns √⟨v, A⁻¹v⟩.
func (u Cholesky) InverseNorm(v, spare lane.Array) Value {
	u.forward(spare, v)
	return Squares(u.B, u.Rows, spare).Sqrt()
}

// InvertInto sets w to U⁻ᵀ, so that A⁻¹ = wᵀw. Tiles above the diagonal, which
// are zero, are left alone.
func (u Cholesky) InvertInto(w Dense) {
	u.EachBlockRow(func(i Int) {
		EachBlock(u.B, Origin, i, func(j Int) {
			known := ProductTile(u.Dense, i, w, j, j, i)
			w.SetTile(i, j, forwardRows(u.Tile(i, i), SquareOf(known.Flat().Neg())))
		})
		w.SetTile(i, i, forwardRows(u.Tile(i, i), Identity(Block)))
	})
}

// InverseOfWhole sets inverse to A⁻¹.
func (u Cholesky) InverseOfWhole(inverse, spare Dense) {
	u.InvertInto(spare)
	inverse.EachBlockRow(func(i Int) {
		EachBlock(u.B, i, u.Rows, func(j Int) {
			t := ProductTile(spare, i, spare, j, j, u.Rows)
			inverse.SetTile(i, j, t)
			inverse.SetTile(j, i, t.Transpose())
		})
	})
}
