package edm

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// singlePrecision, times the largest entry, is the asymmetry put down to rounding.
const singlePrecision = 1e-6

// checkMemory refuses work that holds more n×n matrices than fit in memory.
func checkMemory(n, matrices int) error {
	need := 8 * float64(matrices) * float64(n) * float64(n)
	limit, known := bigmem.Available()
	if !known {
		limit = 1 << 46
	}
	if need > float64(limit) {
		return fmt.Errorf("%d points need about %.1f GB of memory, and there are %.1f GB: "+
			"use at most %d points, or a larger machine",
			n, need/1e9, float64(limit)/1e9, int(math.Sqrt(float64(limit)/float64(8*matrices))))
	}
	return nil
}

// readSquared checks a matrix of squared distances, and that there is room for so
// many matrices of its size. It returns a copy that is exactly symmetric and zero
// on the diagonal, with NaN where an entry is missing.
func readSquared(squared mat.Matrix, matrices int) (*mat.Dense, error) {
	if squared == nil {
		return nil, errors.New("there are no distances")
	}
	n, columns := squared.Dims()
	if n != columns || n == 0 {
		return nil, fmt.Errorf("the distances are %d×%d: "+
			"they must be a square matrix, with a row and a column for each point", n, columns)
	}
	if err := checkMemory(n, matrices); err != nil {
		return nil, err
	}
	d := dense.Zeros(n, n)
	d.Copy(squared)
	largest, err := symmetrise(d, "squared distance")
	if err != nil {
		return nil, err
	}
	for i := range n {
		if math.Abs(d.At(i, i)) > singlePrecision*largest {
			return nil, fmt.Errorf("the diagonal is %g in row %d: "+
				"a point's distance to itself must be zero (are these similarities?)", d.At(i, i), i+1)
		}
		d.Set(i, i, 0)
	}
	return d, nil
}

// symmetrise averages away rounding, and returns the largest magnitude.
func symmetrise(a *mat.Dense, what string) (largest float64, err error) {
	n, all := a.RawMatrix().Rows, dense.Data(a)
	for k, x := range all {
		if math.IsInf(x, 0) {
			return 0, fmt.Errorf("the %s in row %d, column %d is infinite: entries must be finite", what, k/n+1, k%n+1)
		}
		if math.Abs(x) > largest {
			largest = math.Abs(x)
		}
	}
	for i := range n {
		for j := range i {
			upper, lower := all[j*n+i], all[i*n+j]
			if math.Abs(upper-lower) > singlePrecision*largest || math.IsNaN(upper) != math.IsNaN(lower) {
				return 0, fmt.Errorf("the matrix is not symmetric: "+
					"the %s is %g in row %d, column %d but %g in row %d, column %d; average it with its transpose",
					what, upper, j+1, i+1, lower, i+1, j+1)
			}
			mean := upper + (lower-upper)/2
			all[j*n+i], all[i*n+j] = mean, mean
		}
	}
	return largest, nil
}
