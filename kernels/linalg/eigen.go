package linalg

import (
	"slices"

	"github.com/conefit/conefit/kernels/internal/lane"
)

// maxSweeps is more than Jacobi's method needs at order 3 in either precision.
const maxSweeps = 8

// Eigen is Σ values[i]·vectors[i]·vectors[i]ᵀ.
type Eigen struct {
	Values  Vec
	Vectors Matrix
}

// Diagonalise decomposes the matrix that is a in the orthonormal basis given
// by the rows of basis. It makes cyclic Jacobi sweeps until no entry off the
// diagonal exceeds tolerance: closed forms lose the vectors of close
// eigenvalues. The entries of a should be of order one.
func Diagonalise(b *lane.Builder, a, basis Matrix, tolerance Value) Eigen {
	n := len(a)
	packed, vectors := a.Pack(), basis.Flat()
	unfinished := func() Mask {
		var off Vec
		for i, row := range Unpack(packed) {
			off = append(off, row[:i]...)
		}
		return tolerance.Less(off.MaxAbs())
	}
	b.While(unfinished(), lane.I(maxSweeps), lane.Carry(&packed, &vectors), func() Mask {
		a, q := Unpack(packed), SquareOf(vectors)
		for j := range n {
			for i := range j {
				rotate(a, q, i, j, b.Epsilon())
			}
		}
		packed, vectors = a.Pack(), q.Flat()
		return unfinished()
	})
	return Eigen{Unpack(packed).Diagonal(), SquareOf(vectors)}
}

// DiagonalisePair is Diagonalise for a matrix whose only entry off the diagonal is (i, j).
func DiagonalisePair(b *lane.Builder, a, basis Matrix, i, j int) Eigen {
	a, basis = Unpack(a.Pack()), SquareOf(basis.Flat())
	rotate(a, basis, i, j, b.Epsilon())
	return Eigen{a.Diagonal(), basis}
}

// rotate zeroes a[i][j] in place, and turns rows i and j of q to match.
func rotate(a, q Matrix, i, j int, epsilon float64) {
	// Dropping a negligible entry keeps its square from being subnormal,
	// which is slow; the floor under the gap avoids 0/0.
	negligible := epsilon / 1024
	off := a[i][j].Abs().Above(negligible).Select(a[i][j], Zero)
	gap := a[j][j].Sub(a[i][i]).Times(0.5)
	width := gap.Abs().Plus(negligible)

	// tan θ = ±off/leg, with leg = |gap| + √(gap² + off²).
	radius := width.Square().Add(off.Square()).Sqrt()
	leg := width.Add(radius)
	scale := leg.Square().Add(off.Square()).Sqrt().Inv()
	cos, sin := leg.Mul(scale), off.TimesSign(gap).Mul(scale)
	shift := sin.Mul(off).Mul(radius.Add(radius).Mul(scale)) // off·tan θ, without dividing

	turn := func(x, y Value) (Value, Value) { return cos.Mul(x).Sub(sin.Mul(y)), cos.Mul(y).Add(sin.Mul(x)) }
	a[i][i], a[j][j], a[i][j], a[j][i] = a[i][i].Sub(shift), a[j][j].Add(shift), Zero, Zero
	for k := range a {
		if k != i && k != j {
			a[i][k], a[j][k] = turn(a[i][k], a[j][k])
			a[k][i], a[k][j] = a[i][k], a[j][k]
		}
	}
	for k := range q {
		q[i][k], q[j][k] = turn(q[i][k], q[j][k])
	}
}

// Descending returns e with its largest eigenvalue first.
func (e Eigen) Descending() Eigen {
	values, vectors := slices.Clone(e.Values), slices.Clone(e.Vectors)
	for end := len(values) - 1; end > 0; end-- {
		for i := range end {
			swap := values[i].Less(values[i+1])
			values[i], values[i+1] = swap.Select(values[i+1], values[i]), swap.Select(values[i], values[i+1])
			vectors[i], vectors[i+1] = swap.Pick(vectors[i+1], vectors[i]), swap.Pick(vectors[i], vectors[i+1])
		}
	}
	return Eigen{values, vectors}
}

// Split returns the positive semidefinite x and s, in svec, with x − s = e.
func (e Eigen) Split() (x, s Vec) {
	basis := Eigenbasis(e.Vectors)
	x, s = make(Vec, len(basis)), make(Vec, len(basis))
	for i, value := range e.Values {
		outer := basis[PackedIndex(i, i)]
		x = x.AddScaled(PositivePart(value), outer)
		s = s.AddScaled(PositivePart(value).Sub(value), outer)
	}
	return x, s
}

// PositivePart returns max(v, 0).
func PositivePart(v Value) Value { return v.Max(Zero) }

// Orthonormalise repairs a 3×3 basis that is orthonormal only roughly.
func Orthonormalise(q Matrix) Matrix {
	u := q[0]
	v := q[1].Scale(u.Dot(u)).Sub(u.Scale(u.Dot(q[1])))
	u, v = Unit(u), Unit(v)
	return Matrix{u, v, Cross(u, v)}
}

// Cross returns u × v.
func Cross(u, v Vec) Vec {
	return lane.NewVec(3, func(i int) Value {
		j, k := (i+1)%3, (i+2)%3
		return u[j].Mul(v[k]).Sub(u[k].Mul(v[j]))
	})
}
