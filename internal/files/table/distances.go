package table

import (
	"math"
	"slices"
	"strconv"
)

// Square returns the full matrix of a dense table of distances, which may be
// complete or a triangle: lower or upper, ragged or half empty, with or without
// its diagonal. A missing entry takes the value of its mirror image, or zero on
// the diagonal. Symmetry is not checked. The result may share the table's Data.
func (t *Table) Square() (*Table, error) {
	if len(t.Shape) > 2 {
		return nil, t.errorf("it has %d dimensions, but a matrix of distances has 2: save one matrix to a file", len(t.Shape))
	}
	if t.Sparse || t.Imag != nil {
		return nil, t.errorf("it is sparse or complex: save the distances as a dense, real matrix")
	}
	if err := t.alignRaggedRows(); err != nil {
		return nil, err
	}
	n, down, right := t.placeInSquare()
	if n == 0 {
		return nil, named(t.Path, NotSquare.errorf("it has %d rows of %d numbers, which is neither a square nor a triangle",
			t.Rows, t.Cols))
	}
	square := *t
	if t.Rows != n || t.Cols != n {
		square = Table{Rows: n, Cols: n, Corner: t.Corner, Path: t.Path, Format: t.Format, Notes: t.Notes}
		if err := square.allocate(false); err != nil {
			return nil, named(t.Path, err)
		}
		for i := range square.Data {
			square.Data[i] = math.NaN()
		}
		for i := range t.Rows {
			copy(square.Row(i + down)[right:], t.Row(i))
		}
		square.Header, square.Labels = extendNames(t.Header, t.Labels, n, right), extendNames(t.Labels, t.Header, n, down)
		if t.Rows == t.Cols {
			square.note("it is read as a triangle without its diagonal, of %d points", n)
		}
	}
	square.mirror()
	return &square, nil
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
			return t.errorf("%s has %d numbers, where a triangle would have %d: write NA for a missing distance", t.Place(i), width, want)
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
	sameNames := t.Header != nil && slices.Equal(t.Header, t.Labels)
	offDiagonal := others > zeros && !sameNames
	switch {
	case t.Rows == t.Cols && offDiagonal && highest == 0:
		return t.Rows + 1, 1, 0
	case t.Rows == t.Cols && offDiagonal && lowest == 0:
		return t.Rows + 1, 0, 1
	case t.Rows == t.Cols, t.Rows == t.Cols+1 && highest < 0, t.Cols == t.Rows+1 && lowest > 0:
		return max(t.Rows, t.Cols), 0, 0
	case t.Rows == t.Cols+1 && lowest == 0:
		return t.Rows, 0, 1
	case t.Cols == t.Rows+1 && highest == 0:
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

// Pairs is a list of values between points.
type Pairs struct {
	Points int
	// Entries has one element for each row of the table, with NaN where the value
	// is missing. Pairs may repeat.
	Entries []Entry
	// Names lists the points in order of appearance, or is nil if they are numbered.
	Names []string
	// Base is the number of the first point: 0 if the list has one so numbered,
	// and otherwise 1. It is already subtracted from the Entries.
	Base int
	// Header names the three columns, or is nil.
	Header []string
}

// Pairs reads a dense table as rows of i, j and a value, where i and j are
// whole numbers or names.
func (t *Table) Pairs() (*Pairs, error) {
	columns := t.leadingColumns()
	if len(columns) != 2 || t.Cols == 0 || len(t.Text) > 0 && t.Text[len(t.Text)-1].Before == t.Cols {
		return nil, t.errorf("it is not a list of pairs: that has three columns, as in i,j,distance")
	}
	p := &Pairs{Entries: make([]Entry, t.Rows), Base: 1}
	if t.Header != nil {
		p.Header = []string{columns[0].name, columns[1].name, t.Header[t.Cols-1]}
	}
	numbered := columns[0].names == nil && columns[1].names == nil
	if numbered && (slices.Contains(columns[0].numbers, 0) || slices.Contains(columns[1].numbers, 0)) {
		p.Base = 0
	}
	index := map[string]int{}
	for i := range p.Entries {
		var ends [2]int
		for side, column := range columns {
			var ok bool
			if numbered {
				x := column.numbers[i]
				ends[side], ok = int(x)-p.Base, x >= 0 && x < math.MaxInt32 && x == math.Trunc(x)
			} else {
				name := column.text(i)
				ends[side], ok = p.indexOf(name, index), name != ""
			}
			if !ok {
				return nil, t.errorf("%s: %s is not a point: i and j must be names, or whole numbers from 0 or 1", t.Place(i), excerpt(column.text(i)))
			}
			p.Points = max(p.Points, ends[side]+1)
		}
		p.Entries[i] = Entry{Row: ends[0], Col: ends[1], Value: t.Row(i)[t.Cols-1]}
	}
	return p, nil
}

func (p *Pairs) indexOf(name string, index map[string]int) int {
	at, known := index[name]
	if !known {
		at = len(p.Names)
		index[name], p.Names = at, append(p.Names, name)
	}
	return at
}

// pointColumn is a column of either names or numbers.
type pointColumn struct {
	name    string
	names   []string
	numbers []float64
}

func (c pointColumn) text(i int) string {
	switch {
	case c.names != nil:
		return c.names[i]
	case math.IsNaN(c.numbers[i]):
		return ""
	}
	return strconv.FormatFloat(c.numbers[i], 'f', -1, 64)
}

// leadingColumns returns the columns before the last one of numbers, if they
// are few. The labels count unless they are an index beside two others.
func (t *Table) leadingColumns() (columns []pointColumn) {
	if t.Sparse || t.Cols > 3 {
		return nil
	}
	for j := range t.Cols {
		for _, text := range t.Text {
			if text.Before == j {
				columns = append(columns, pointColumn{name: text.Name, names: text.Cells})
			}
		}
		if j < t.Cols-1 {
			column := pointColumn{numbers: t.Column(j)}
			if t.Header != nil {
				column.name = t.Header[j]
			}
			columns = append(columns, column)
		}
	}
	if t.Labels != nil && len(columns) == 1 {
		columns = slices.Insert(columns, 0, pointColumn{name: t.Corner, names: t.Labels})
	}
	return columns
}
