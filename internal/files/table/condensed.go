package table

import (
	"math"
)

// IsVector reports whether the table is a lone row or column of three or more
// numbers, with no names but an index.
func (t *Table) IsVector() bool {
	unnamed := t.Labels == nil || countsFrom(t.Labels, 0) || countsFrom(t.Labels, 1)
	return min(t.Rows, t.Cols) == 1 && len(t.Data) >= 3 && unnamed && t.Text == nil
}

// expandCondensed takes a vector as the upper triangle row by row, without the
// diagonal: the order of SciPy's and MATLAB's pdist, and of R's dist.
func (t *Table) expandCondensed() (*Table, error) {
	count := len(t.Data)
	n := int(math.Sqrt(float64(2*count))) + 1
	if n*(n-1)/2 > count {
		n--
	}
	if n*(n-1)/2 != count {
		return nil, t.errorf("it is a vector of %d numbers, but condensed distances have %d for %d points "+
			"and %d for %d: give one for each pair, or a matrix", count, n*(n-1)/2, n, n*(n+1)/2, n+1)
	}
	square := &Table{Rows: n, Cols: n, Path: t.Path, Format: t.Format, Notes: t.Notes}
	if err := square.allocateMissing(); err != nil {
		return nil, named(t.Path, err)
	}
	rest := t.Data
	for i := range n {
		rest = rest[copy(square.Row(i)[i+1:], rest):]
	}
	square.mirror()
	if t.Format != NPY {
		square.note("it is read as condensed distances between %d points, in the order of pdist", n)
	}
	return square, nil
}
