package table

import (
	"math"
	"slices"
	"strconv"
)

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
	textComesLast := len(t.Text) > 0 && t.Text[len(t.Text)-1].Before == t.Cols
	if len(columns) != 2 || t.Cols == 0 || textComesLast {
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
				ends[side] = int(x) - p.Base
				ok = x >= 0 && x < math.MaxInt32 && x == math.Trunc(x)
			} else {
				name := column.text(i)
				ends[side] = p.indexOf(name, index)
				ok = name != ""
			}
			if !ok {
				return nil, t.errorf("%s: %s is not a point: i and j must be names, or whole numbers from 0 or 1",
					t.Place(i), excerpt(column.text(i)))
			}
			p.Points = max(p.Points, ends[side]+1)
		}
		p.Entries[i] = Entry{Row: ends[0], Col: ends[1], Value: t.Row(i)[t.Cols-1]}
	}
	return p, nil
}

// indexOf returns a point's number, and gives a new name the next one.
func (p *Pairs) indexOf(name string, index map[string]int) int {
	at, known := index[name]
	if !known {
		at = len(p.Names)
		index[name] = at
		p.Names = append(p.Names, name)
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
