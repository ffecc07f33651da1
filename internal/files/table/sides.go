package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// orderColumnsAsRows rearranges a matrix whose two sides list the same names in
// different orders, as a pivot table may. The rows' names may be any column of text.
func (t *Table) orderColumnsAsRows() {
	header := t.Header
	if header == nil {
		header = t.Commented
	}
	if header == nil || t.Rows != t.Cols {
		return
	}
	candidates := [][]string{t.Labels}
	for _, column := range t.Text {
		candidates = append(candidates, column.Cells)
	}
	for _, names := range candidates {
		from := matchNames(names, header, norm.NFC.String)
		if from == nil {
			from = matchNames(names, header, looseName)
		}
		if from == nil {
			continue
		}
		if !slices.IsSorted(from) {
			t.takeColumns(from)
		}
		return
	}
}

// matchNames returns where each name stands among the others, or nil unless they match one to one.
func matchNames(names, others []string, key func(string) string) []int {
	if len(names) != len(others) {
		return nil
	}
	places := make(map[string]int, len(others))
	for j, name := range others {
		places[key(name)] = j
	}
	from := make([]int, len(names))
	for i, name := range names {
		j, found := places[key(name)]
		if !found {
			return nil
		}
		from[i] = j
		delete(places, key(name))
	}
	return from
}

// areSameNames reports whether two lists hold the same distinct names, in any order.
func areSameNames(names, others []string) bool {
	return len(names) > 0 && matchNames(names, others, norm.NFC.String) != nil
}

// looseName undoes what R does to a header, where 12-a becomes X12.a, and ignores case.
func looseName(name string) string {
	if len(name) > 1 && name[0] == 'X' && isDigits(name[1:2]) {
		name = name[1:]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return '.'
	}, norm.NFC.String(name))
}

// takeColumns keeps the listed columns of Data, in that order.
func (t *Table) takeColumns(from []int) {
	cols, row := len(from), make([]float64, t.Cols)
	for i := range t.Rows {
		copy(row, t.Row(i))
		for j, k := range from {
			t.Data[i*cols+j] = row[k]
		}
	}
	if t.Header != nil {
		header := make([]string, cols)
		for j, k := range from {
			header[j] = t.Header[k]
		}
		t.Header = header
	}
	for k, column := range t.Text {
		t.Text[k].Before = len(slices.DeleteFunc(slices.Clone(from), func(j int) bool { return j >= column.Before }))
	}
	t.Cols, t.Data, t.Commented = cols, t.Data[:t.Rows*cols], nil
}

// isSpacer reports whether a column has no values, and no name where others have one.
func (t *Table) isSpacer(j int) bool {
	isValue := func(x float64) bool { return !math.IsNaN(x) }
	return t.Header != nil && t.Header[j] == "" && !slices.ContainsFunc(t.Column(j), isValue)
}

// dropSpacers removes the empty columns that keep a table from being square.
func (t *Table) dropSpacers() {
	var kept []int
	for j := range t.Cols {
		if !t.isSpacer(j) {
			kept = append(kept, j)
		}
	}
	if len(kept) == t.Rows && t.Cols > t.Rows {
		t.takeColumns(kept)
	}
}

// takeNumbersAsNames recognises a first column or row of distinct numbers beside
// a symmetric matrix with a zero diagonal.
func (t *Table) takeNumbersAsNames() {
	switch {
	case t.Format == NPY:
	case t.Cols == t.Rows+1 && t.Labels == nil && t.isHollow(0, 1):
		labels := distinctNames(t.firstCells)
		if labels == nil {
			return
		}
		if t.Header != nil {
			t.Corner = t.Header[0]
		}
		rest := make([]int, t.Rows)
		for j := range rest {
			rest[j] = j + 1
		}
		t.takeColumns(rest)
		t.Labels = labels
	case t.Rows == t.Cols+1 && t.Header == nil && t.Labels == nil && t.Text == nil && t.isHollow(1, 0):
		if t.Header = distinctNames(t.firstRow); t.Header != nil {
			t.Rows, t.Data, t.lines = t.Cols, t.Data[t.Cols:], t.lines[1:]
		}
	}
}

// isHollow tests the square that begins at a row and a column, and reaches the table's end.
func (t *Table) isHollow(down, right int) bool {
	n := t.Rows - down
	at := func(i, j int) float64 { return t.Row(i + down)[j+right] }
	for i := range n {
		for j := range i {
			if math.Abs(at(i, j)-at(j, i)) > 1e-6*math.Abs(at(i, j)) {
				return false
			}
		}
		if at(i, i) != 0 {
			return false
		}
	}
	return n >= 3 // fewer could be so by chance
}

// distinctNames copies cells that can name points, or returns nil.
func distinctNames(cells []string) []string {
	if !areSameNames(cells, cells) || slices.ContainsFunc(cells, isMissing) {
		return nil
	}
	return slices.Clone(cells)
}

// notSquare says why a table is no matrix of distances.
func (t *Table) notSquare() error {
	shape := "it has " + strconv.Itoa(t.Rows) + " rows of " + strconv.Itoa(t.Cols) +
		" numbers, which is neither a square nor a triangle"
	lone := func(names, others []string) (string, bool) {
		present := make(map[string]bool, len(others))
		for _, name := range others {
			present[name] = true
		}
		absent := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return present[name] })
		if len(absent) == 0 || len(absent) == len(names) {
			return "", false
		}
		return excerpt(absent[0]), true
	}
	if name, found := lone(t.Labels, t.Header); found {
		return t.errorf("%s: %s has a row but no column: remove the row, or add the column", shape, name)
	}
	if name, found := lone(t.Header, t.Labels); found {
		return t.errorf("%s: %s has a column but no row: remove the column, or add the row", shape, name)
	}
	mayHaveHeader := t.Rows == t.Cols+1 && t.Header == nil
	mayHaveLabels := t.Cols == t.Rows+1 && t.Labels == nil
	if t.Format != NPY && (mayHaveHeader || mayHaveLabels) {
		return named(t.Path, NotSquare.errorf("%s", shape))
	}
	return t.errorf("%s: if the rows are coordinates or counts, compute the distances between them first", shape)
}
