package dense

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/system/bigmem"
)

// ErrNotFinite is the error for a matrix with NaN or infinite entries.
var ErrNotFinite = errors.New("the matrix has an entry that is not finite")

var errNoConvergence = errors.New("the eigenvalues did not converge")

// EigenMatrices is the workspace that Eigen keeps, in matrices of its order.
const EigenMatrices = 3

type eigenWorkspace struct{ vectors, sorted, mixing []float64 }

func (w *eigenWorkspace) reserve(n int) {
	if len(w.vectors) < n*n {
		*w = eigenWorkspace{bigmem.Make[float64](n * n), bigmem.Make[float64](n * n), bigmem.Make[float64](n * n)}
	}
}

// Eigen decomposes the symmetric matrix in the upper triangle of a. It sets
// values, in ascending order, and replaces the rows of a by the eigenvectors.
//
// The matrix is reduced to tridiagonal form by blocked reflections, that is
// solved by divide and conquer, and the reflections are applied to its vectors.
func (e *Engine) Eigen(ctx context.Context, a *mat.Dense, values []float64) error {
	n := len(values)
	t, err := e.reduce(ctx, a, values)
	if err != nil {
		return err
	}
	e.eigen.reserve(n)
	vectors := rowMajor(e.eigen.vectors, n, n)
	clear(vectors.data[:n*n])
	if err := e.conquer(ctx, values, t.off, vectors); err != nil {
		return err
	}
	if err := e.reflectBack(ctx, t, vectors); err != nil {
		return err
	}
	order := make([]int, n)
	floats.ArgsortStable(values, order)
	for i, from := range order {
		copy(a.RawRowView(i), vectors.line(from))
	}
	floats.Scale(t.scale, values)
	return nil
}

// Eigenvalues is Eigen without the vectors. It destroys a.
func (e *Engine) Eigenvalues(ctx context.Context, a *mat.Dense, values []float64) error {
	t, err := e.reduce(ctx, a, values)
	if err != nil {
		return err
	}
	if !(gonum.Implementation{}).Dsterf(len(values), values, t.off) {
		return errNoConvergence
	}
	floats.Scale(t.scale, values)
	return nil
}

// normalise scales the upper triangle to a largest entry near one, exactly, and
// returns the factor that undoes it.
func normalise(a view) (float64, error) {
	largest := 0.0
	for i := range a.rows {
		for _, x := range a.line(i)[i:] {
			if size := math.Abs(x); !(size <= largest) {
				largest = size
				if !(size <= math.MaxFloat64) { // infinite or NaN
					return 0, ErrNotFinite
				}
			}
		}
	}
	_, exponent := math.Frexp(largest)
	scale := math.Ldexp(1, max(-1000, min(exponent, 1000)))
	for i := range a.rows {
		floats.Scale(1/scale, a.line(i)[i:])
	}
	return scale, nil
}
