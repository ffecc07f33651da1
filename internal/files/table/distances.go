package table

import (
	"math"
	"slices"
)

// Square returns the full matrix of a dense table of distances, which may be
// complete or a triangle: lower or upper, ragged or half empty, with or without
// its diagonal, padded with zeros, or condensed to a vector. A missing entry takes
// the value of its mirror image, or zero on the diagonal. Symmetry is not checked.
// The table is rearranged, even on failure, and the result may share its Data.
func (t *Table) Square() (*Table, error) {
	if len(t.Shape) > 2 {
		return nil, t.errorf("it has %d dimensions, but a matrix of distances has 2: save one matrix to a file",
			len(t.Shape))
	}
	if t.Sparse || t.Imag != nil {
		return nil, t.errorf("it is sparse or complex: save the distances as a dense, real matrix")
	}
	if t.IsVector() {
		return t.expandCondensed()
	}
	if err := t.alignRaggedRows(); err != nil {
		return nil, err
	}
	t.dropSpacers()
	t.takeNumbersAsNames()
	t.orderColumnsAsRows()
	if t.hasUnevenDiagonal() {
		t.dropPadding()
	}
	n, down, right := t.placeInSquare()
	if n == 0 {
		return nil, t.notSquare()
	}
	square := *t
	if t.Rows != n || t.Cols != n {
		square = Table{Rows: n, Cols: n, Corner: t.Corner, Path: t.Path, Format: t.Format, Notes: t.Notes}
		if err := square.allocateMissing(); err != nil {
			return nil, named(t.Path, err)
		}
		for i := range t.Rows {
			copy(square.Row(i + down)[right:], t.Row(i))
		}
		square.Header = extendNames(t.Header, t.Labels, n, right)
		square.Labels = extendNames(t.Labels, t.Header, n, down)
		if t.Rows == t.Cols {
			square.note("it is read as a triangle without its diagonal, of %d points", n)
		}
	}
	square.dropPadding()
	square.mirror()
	return &square, nil
}

// hasUnevenDiagonal reports whether a square table has distances along its own
// diagonal. Similarities have one value there.
func (t *Table) hasUnevenDiagonal() bool {
	if t.Rows != t.Cols || t.Rows < 3 {
		return false
	}
	diagonal := make([]float64, t.Rows)
	for i := range diagonal {
		diagonal[i] = t.Row(i)[i]
	}
	const rounding = 1.01
	least := slices.Min(diagonal)
	return least > 0 && slices.Max(diagonal) > rounding*least
}

// dropPadding marks as missing a triangle of zeros that faces one of distances.
func (t *Table) dropPadding() {
	for _, side := range []string{"above", "below"} {
		// at returns an entry on this side for j > i, and on the other for j < i.
		at := func(i, j int) *float64 {
			if side == "below" {
				i, j = j, i
			}
			return &t.Data[i*t.Cols+j]
		}
		zeros, faced := true, false
		for i := 0; i < t.Rows && zeros; i++ {
			for j := i + 1; j < t.Cols; j++ {
				zeros = zeros && *at(i, j) == 0
				faced = faced || math.Abs(*at(j, i)) > 0
			}
		}
		if !zeros || !faced {
			continue
		}
		for i := range t.Rows {
			for j := i + 1; j < t.Cols; j++ {
				*at(i, j) = math.NaN()
			}
		}
		t.note("the zeros %s the diagonal are read as padding", side)
		return
	}
}

// alignRaggedRows moves the rows of an upper triangle to the right.
func (t *Table) alignRaggedRows() error {
	if len(t.widths) < 2 || slices.Min(t.widths) == slices.Max(t.widths) {
		return nil
	}
	step := 1
	if t.widths[0] > t.widths[len(t.widths)-1] {
		step = -1
	}
	for i, width := range t.widths {
		if want := t.widths[0] + step*i; width != want {
			return t.errorf("%s has %d numbers, where a triangle would have %d: write NA for a missing distance",
				t.Place(i), width, want)
		}
	}
	for i, width := range t.widths {
		if row := t.Row(i); step < 0 {
			copy(row[t.Cols-width:], row[:width])
			for j := range t.Cols - width {
				row[j] = math.NaN()
			}
		}
	}
	t.widths = nil
	return nil
}

// placeInSquare returns the order of the full matrix, or zero, and how far down
// and right the table lies in it.
func (t *Table) placeInSquare() (n, down, right int) {
	// The numbers lie on the diagonals from lowest to highest, the main one being 0.
	lowest, highest := t.Cols, -t.Rows
	var zeros, others int
	for i := range t.Rows {
		for j, x := range t.Row(i) {
			if math.IsNaN(x) {
				continue
			}
			lowest, highest = min(lowest, j-i), max(highest, j-i)
			if i == j && x == 0 {
				zeros++
			} else if i == j {
				others++
			}
		}
	}
	// A table's own diagonal is the matrix's if it is mostly zero, or if the names say so.
	sameNames := t.Header != nil && slices.Equal(t.Header, t.Labels)
	offDiagonal := others > zeros && !sameNames && !t.counted
	switch {
	case t.Rows == t.Cols && offDiagonal && highest == 0: // a lower triangle without the diagonal
		return t.Rows + 1, 1, 0
	case t.Rows == t.Cols && offDiagonal && lowest == 0: // an upper one
		return t.Rows + 1, 0, 1
	case t.Rows == t.Cols, t.Rows == t.Cols+1 && highest < 0, t.Cols == t.Rows+1 && lowest > 0:
		return max(t.Rows, t.Cols), 0, 0
	case t.Rows == t.Cols+1 && lowest == 0: // the empty first column was cropped
		return t.Rows, 0, 1
	case t.Cols == t.Rows+1 && highest == 0: // the empty first row was skipped
		return t.Cols, 1, 0
	}
	return 0, 0, 0
}

// extendNames completes the names along one side of a triangle, which start at
// the offset, from those along the other.
func extendNames(names, other []string, n, offset int) []string {
	if names == nil || len(names) == n {
		return names
	}
	all := make([]string, n)
	if other != nil {
		all[0], all[n-1] = other[0], other[len(other)-1]
	}
	copy(all[offset:], names)
	return all
}

// mirror fills each missing entry from across the diagonal, or with zero on it.
func (t *Table) mirror() {
	n := t.Rows
	for i := range n {
		for j, x := range t.Row(i) {
			switch {
			case !math.IsNaN(x):
			case i == j:
				t.Data[i*n+j] = 0
			default:
				t.Data[i*n+j] = t.Data[j*n+i]
			}
		}
	}
}
