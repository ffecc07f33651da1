package dense

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// panel is the number of reflections that are applied to the matrix together.
const panel = 32

// reduction is A/scale = H₀·H₁·…·T·…·H₁·H₀, with Hⱼ = I − tau[j]·v·vᵀ and v in
// row j of reflectors, right of the diagonal.
type reduction struct {
	reflectors view
	tau, off   []float64 // off is beside the diagonal of T
	scale      float64
}

// reduce sets diagonal to that of T. Within a panel the matrix is left as it
// was, and stands for itself less Σ v·wᵀ + w·vᵀ over the reflections so far.
func (e *Engine) reduce(ctx context.Context, matrix *mat.Dense, diagonal []float64) (t reduction, err error) {
	a, n := viewOf(matrix), len(diagonal)
	t = reduction{reflectors: a, tau: make([]float64, n), off: make([]float64, n)}
	if t.scale, err = normalise(a); err != nil {
		return t, err
	}
	// The rows of pairs are v, w, v, w, … and those of swapped w, v, w, v, ….
	pairs := rowMajor(make([]float64, 2*panel*n), 2*panel, n)
	swapped := rowMajor(make([]float64, 2*panel*n), 2*panel, n)
	var weights [2 * panel]float64
	for first := 0; first < n; first += panel {
		if err := ctx.Err(); err != nil {
			return t, err
		}
		count := min(panel, n-first)
		for l := range count {
			j := first + l
			row := a.line(j)[j:]
			for i := range 2 * l {
				weights[i] = -swapped.line(i)[j]
			}
			e.combineRows(pairs.part(0, j, 2*l, n-j), weights[:], row, row)
			diagonal[j] = row[0]
			if j == n-1 {
				dropNegligible(diagonal)
				dropNegligible(t.off)
				return t, nil
			}
			t.off[j], t.tau[j] = gonum.Implementation{}.Dlarfg(n-j-1, row[1], row[2:], 1)
			row[1] = 1

			v, w := row[1:], pairs.line(2*l + 1)[j+1:]
			e.symmetricProduct(w, a.part(j+1, j+1, n-j-1, n-j-1), v)
			clear(weights[:])
			e.combineRows(swapped.part(0, j+1, 2*l, n-j-1), weights[:], v, w)
			floats.Scale(-1, weights[:])
			e.combineRows(pairs.part(0, j+1, 2*l, n-j-1), weights[:], v, w)
			floats.Scale(t.tau[j], w)
			floats.AddScaled(w, -0.5*t.tau[j]*floats.Dot(w, v), v)
			copy(pairs.line(2 * l)[j+1:], v)
			copy(swapped.line(2 * l)[j+1:], w)
			copy(swapped.line(2*l + 1)[j+1:], v)
		}
		next, rest := first+count, n-first-count
		// Apply the panel's reflections to the rest at once: subtract Σ v·wᵀ + w·vᵀ.
		vw := pairs.part(0, next, 2*count, rest)
		wv := swapped.part(0, next, 2*count, rest)
		e.multiply(a.part(next, next, rest, rest), -1, vw.transposed(), wv, 1, true)
	}
	return t, nil
}

// dropNegligible keeps gonum's QR steps from rescaling, where they can panic.
func dropNegligible(values []float64) {
	for i, x := range values {
		if math.Abs(x) < 1e-100 {
			values[i] = 0
		}
	}
}

// combineRows adds Σ weights[i]·row i to y, and replaces each weight by its row's
// product with x. That product means nothing if x is y.
func (e *Engine) combineRows(a view, weights, x, y []float64) {
	for i := 0; i < a.rows; i += 4 {
		e.someRows(a.part(i, 0, min(4, a.rows-i), a.columns), weights[i:], x, y)
	}
}

// someRows is combineRows for up to four rows.
func (e *Engine) someRows(a view, weights, x, y []float64) {
	dots, done := &e.dots, 0
	clear(dots[:])
	if a.rows == 4 && a.columns >= 4 {
		done = a.columns &^ 3
		e.kernels.fourRows(done, &a.data[0], a.row, &x[0], &y[0], (*[4]float64)(weights), dots)
	}
	for i := range a.rows {
		for j, entry := range a.line(i)[done:] {
			dots[i] += entry * x[done+j]
			y[done+j] += weights[i] * entry
		}
	}
	copy(weights, dots[:a.rows])
}

// symmetricProduct sets y to a·x, reading the upper triangle of a once.
func (e *Engine) symmetricProduct(y []float64, a view, x []float64) {
	clear(y)
	weights := e.weights[:]
	for first := 0; first < a.rows; first += 4 {
		end := min(first+4, a.rows)
		for i := first; i < end; i++ {
			row := a.line(i)
			y[i] += row[i] * x[i]
			for j := i + 1; j < end; j++ {
				y[i], y[j] = y[i]+row[j]*x[j], y[j]+row[j]*x[i]
			}
		}
		if end < a.rows {
			copy(weights, x[first:end])
			e.someRows(a.part(first, end, 4, a.rows-end), weights, x[end:], y[end:])
			floats.Add(y[first:end], weights)
		}
	}
}

// reflectBack turns eigenvectors of T, in rows, into those of A. A run of
// reflections is I − VᵀT·V, for a small triangle T, so it takes three products.
func (e *Engine) reflectBack(ctx context.Context, t reduction, vectors view) error {
	const run = 96
	n := vectors.rows
	small := make([]float64, 2*run*run)
	for first := (n - 2) / run * run; first >= 0 && n > 1; first -= run {
		if err := ctx.Err(); err != nil {
			return err
		}
		count, length := min(run, n-1-first), n-1-first
		v := t.reflectors.part(first, first+1, count, length)
		for i := range count {
			clear(v.line(i)[:i])
		}
		overlaps := rowMajor(small, count, count)
		triangle := rowMajor(small[run*run:], count, count)
		e.multiply(overlaps, 1, v, v.transposed(), 0, false)
		for i := range count {
			row := triangle.line(i)
			clear(row)
			row[i] = t.tau[first+i]
			for j := i + 1; j < count; j++ {
				row[j] = -t.tau[first+j] * floats.Dot(row[i:j], overlaps.line(j)[i:j])
			}
		}

		z := vectors.part(0, first+1, n, length)
		mixed := rowMajor(e.eigen.sorted, count, length)
		along := rowMajor(e.eigen.mixing, n, count)
		e.multiply(mixed, 1, triangle.transposed(), v, 0, false)
		e.multiply(along, 1, z, v.transposed(), 0, false)
		e.multiply(z, -1, along, mixed, 1, false)
	}
	return nil
}
