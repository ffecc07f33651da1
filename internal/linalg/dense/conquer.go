package dense

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

const (
	leaf    = 16 // the order up to which QR steps are faster
	epsilon = 0x1p-53
)

// conquer decomposes a tridiagonal matrix by Cuppen's divide and conquer. It
// replaces the diagonal d by the eigenvalues, in no order, and puts the
// eigenvectors in the rows of q, which must start as zeros.
func (e *Engine) conquer(ctx context.Context, d, off []float64, q view) error {
	n := len(d)
	if n <= leaf {
		z := e.eigen.sorted[:n*n]
		if !(gonum.Implementation{}).Dsteqr(lapack.EVTridiag, n, d, off[:n-1], z, n, make([]float64, 2*leaf)) {
			return errNoConvergence
		}
		for i, x := range z {
			q.line(i % n)[i/n] = x
		}
		return nil
	}

	// The matrix is two halves, plus |coupling|·u·uᵀ for a u with two entries.
	half := n / 2
	coupling := off[half-1]
	d[half-1] -= math.Abs(coupling)
	d[half] -= math.Abs(coupling)
	err := cmp.Or(e.conquer(ctx, d[:half], off, q.part(0, 0, half, half)), ctx.Err())
	if err == nil {
		err = e.conquer(ctx, d[half:], off[half:], q.part(half, half, n-half, n-half))
	}
	if err != nil {
		return err
	}
	poles := make([]pole, n)
	for i := range poles {
		poles[i] = pole{row: i, z: q.line(i)[half-1] / math.Sqrt2, side: left}
		if i >= half {
			poles[i].z = math.Copysign(1/math.Sqrt2, coupling) * q.line(i)[half]
			poles[i].side = right
		}
	}
	rho := 2 * math.Abs(coupling)
	e.merge(deflate(poles, d, rho, q), d, rho, q, half)
	return nil
}

// pole is an eigenvalue of a half, which the coupling is to move.
type pole struct {
	row  int
	z    float64 // its vector's product with the unit u
	side int     // the columns in which its vector is not zero
}

const (
	left = iota
	both
	right
)

// deflate returns, in ascending order, the poles that do move. One with no
// share of u stays, and of two that nearly coincide a rotation frees one.
func deflate(poles []pole, d []float64, rho float64, q view) []pole {
	slices.SortStableFunc(poles, func(a, b pole) int { return cmp.Compare(d[a.row], d[b.row]) })
	tolerance := 8 * epsilon * max(floats.Norm(d, math.Inf(1)), rho, 1e-100)
	moving := poles[:0]
	for _, p := range poles {
		if rho*math.Abs(p.z) <= tolerance {
			continue
		}
		if len(moving) > 0 {
			last := moving[len(moving)-1]
			length := math.Hypot(last.z, p.z)
			cos, sin := p.z/length, -last.z/length
			if low, high := d[last.row], d[p.row]; math.Abs((high-low)*cos*sin) <= tolerance {
				blas64.Implementation().Drot(q.columns, q.line(last.row), 1, q.line(p.row), 1, cos, sin)
				d[last.row] = low + (high-low)*sin*sin
				d[p.row] = high - (high-low)*sin*sin
				p.z = length
				if p.side != last.side {
					p.side = both
				}
				moving = moving[:len(moving)-1]
			}
		}
		moving = append(moving, p)
	}
	return moving
}

// merge replaces the eigenpairs of the poles by those of diag(d) + rho·z·zᵀ.
func (e *Engine) merge(poles []pole, d []float64, rho float64, q view, half int) {
	k, n := len(poles), q.columns
	if k == 0 {
		return
	}
	s := secular{poles: make([]float64, k), weights: make([]float64, k)}
	for j, p := range poles {
		s.poles[j], s.weights[j] = d[p.row], rho*p.z*p.z
	}
	gaps := rowMajor(e.eigen.mixing, k, k) // pole j less root i
	e.split(k, 60*k*k, func(_, from, to int) {
		for i := from; i < to; i++ {
			d[poles[i].row] = s.root(i, gaps.line(i))
		}
	})

	// Gu and Eisenstat: the z for which the computed roots are exact gives
	// vectors that are orthogonal however close the roots are.
	z := slices.Repeat([]float64{1}, k)
	e.split(k, 20*k*k, func(_, from, to int) {
		for i := range k {
			for j, gap := range gaps.line(i)[from:to] {
				j += from
				if j != i {
					gap /= s.poles[j] - s.poles[i]
				}
				z[j] *= gap
			}
		}
	})

	// Grouping the old vectors by side lets the products skip their zeros.
	place := make([]int, k)
	old := rowMajor(e.eigen.sorted, k, n)
	var starts [right + 2]int
	for side := left; side <= right; side++ {
		starts[side+1] = starts[side]
		for j, p := range poles {
			if p.side == side {
				place[j] = starts[side+1]
				z[j] = math.Copysign(math.Sqrt(-z[j]), p.z)
				copy(old.line(place[j]), q.line(p.row))
				starts[side+1]++
			}
		}
	}
	e.split(k, 20*k*k, func(_, from, to int) {
		vector := make([]float64, k)
		for i := from; i < to; i++ {
			row := gaps.line(i)
			floats.DivTo(vector, z, row)
			scale := 1 / floats.Norm(vector, 2)
			for j, x := range vector {
				row[place[j]] = scale * x
			}
		}
	})

	// The new vectors take the first k rows; deflated ones there move out first.
	taken := make([]bool, n)
	for _, p := range poles {
		taken[p.row] = true
	}
	roots, vacant := make([]float64, k), k
	for i, p := range poles {
		roots[i] = d[p.row]
	}
	for row := range k {
		if !taken[row] {
			vacant += slices.Index(taken[vacant:], true)
			copy(q.line(vacant), q.line(row))
			d[vacant], vacant = d[row], vacant+1
		}
	}
	copy(d, roots)
	inLeft, inRight := starts[right], k-starts[both]
	oldLeft := old.part(0, 0, inLeft, half)
	oldRight := old.part(starts[both], half, inRight, n-half)
	e.multiply(q.part(0, 0, k, half), 1, gaps.part(0, 0, k, inLeft), oldLeft, 0, false)
	e.multiply(q.part(0, half, k, n-half), 1, gaps.part(0, starts[both], k, inRight), oldRight, 0, false)
}
