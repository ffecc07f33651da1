package kernel

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/device"
)

// Design is a gradient table in the form that the kernels read.
type Design struct {
	Entries []float64 // DesignEntries for each volume
	BScale  float64   // divides the b-values, to make the unknowns of order one
	// Variance is the total variance of an ordinary fit's tensor, for unit
	// noise in the log signal.
	Variance float64
}

// NewDesign takes b-values and unit directions that determine a tensor.
func NewDesign(bvals []float64, directions [][3]float64) (Design, error) {
	n := len(bvals)
	d := Design{Entries: make([]float64, n*DesignEntries), BScale: slices.Max(bvals)}
	rows := mat.NewDense(n, Unknowns, nil)
	for v, g := range directions {
		b, x, y, z := -bvals[v]/d.BScale, g[0], g[1], g[2]
		off := math.Sqrt2 * b
		rows.SetRow(v, []float64{b * x * x, off * x * y, b * y * y, off * x * z, off * y * z, b * z * z, 1})
	}

	inverse, _ := PseudoInverse(rows)
	if inverse == nil {
		return d, errors.New("the gradient table's design matrix could not be factored")
	}
	for v := range n {
		entries, a := d.Entries[v*DesignEntries:], rows.RawRowView(v)[:Svec]
		copy(entries[DesignRow:], a)
		copy(entries[DesignInverse:], inverse.RawRowView(v))
		for i := range a {
			for j := range a {
				moment, factor := Moment(i, j)
				entries[DesignMoments+moment] = a[i] * a[j] / factor
			}
			d.Variance += inverse.At(v, i) * inverse.At(v, i)
		}
	}
	return d, nil
}

// PseudoInverse returns the transposed pseudo-inverse of a tall matrix, or nil,
// and the matrix's condition number.
func PseudoInverse(rows *mat.Dense) (inverse *mat.Dense, condition float64) {
	// The thin factors keep this linear in the number of rows.
	var svd mat.SVD
	if height, width := rows.Dims(); height < width || !svd.Factorize(rows, mat.SVDThin) {
		return nil, math.Inf(1)
	}
	var u, w mat.Dense
	svd.UTo(&u)
	svd.VTo(&w)
	values := svd.Values(nil)
	w.Apply(func(_, j int, x float64) float64 { return x / values[j] }, &w)
	inverse = new(mat.Dense)
	inverse.Mul(&u, w.T())
	return inverse, svd.Cond()
}

// Tables puts the entries on a queue, in both precisions.
func (d Design) Tables(q device.Queue) (single, double device.Planes) {
	return device.NewTables(q, d.Entries)
}
