package table

import (
	"math"
	"slices"
	"strconv"
)

// findPointColumns marks as text the two columns of a list of pairs whose points
// have names that look like numbers, such as 10317.000010, or that mix with numbers.
func (l *layout) findPointColumns(rows []record) {
	if len(rows) > 1 && headsStack(rows[0]) {
		rows = rows[1:]
	}
	first := 0
	if index := firstCells(rows); l.width > 3 && (countsFrom(index, 0) || countsFrom(index, 1)) {
		first = 1
	}
	if l.width < first+3 || l.isText(first) && l.isText(first+1) {
		return
	}
	isOdd := func(r record) bool { return !isSmallNumber(r.cell(first)) || !isSmallNumber(r.cell(first+1)) }
	if !slices.ContainsFunc(rows, isOdd) { // as in most long lists, which are spared the counting
		return
	}
	var sides [2]map[string]int // how often each name stands in each column
	for side := range sides {
		sides[side] = map[string]int{}
		for _, r := range rows {
			cell := r.cell(first + side)
			if isMissing(cell) || len(r.cells) != l.width {
				return
			}
			sides[side][cell]++
		}
	}
	shared, sharesWord := countShared(sides)
	if 2*shared < min(len(sides[0]), len(sides[1])) || !hasOddNames(sides) {
		return
	}
	// In a matrix too, the first two columns have numbers in common.
	if mayBeMatrix := len(rows) <= l.width+1; mayBeMatrix && !sharesWord {
		uses := func(cell string) int { return sides[0][cell] + sides[1][cell] }
		isDoubtful := func(r record) bool {
			return uses(r.cell(first)) < 2 || uses(r.cell(first+1)) < 2 || uses(r.cell(first+2)) > 0
		}
		if len(rows) < 3 || slices.ContainsFunc(rows, isDoubtful) {
			return
		}
	}
	l.textual[first], l.textual[first+1] = true, true
}

// headsStack recognises the header of pandas' stack(), whose values are called 0.
func headsStack(r record) bool {
	n := len(r.cells)
	if n < 3 || n > 4 || r.cells[n-1] != "0" {
		return false
	}
	ends := r.cells[n-3 : n-1]
	return slices.Equal(ends, []string{"", ""}) || slices.Equal(ends, []string{"level_0", "level_1"})
}

func isSmallNumber(cell string) bool { return len(cell) < 10 && isDigits(cell) }

// countShared counts the names that are in both columns.
func countShared(sides [2]map[string]int) (shared int, someAreWords bool) {
	for name := range sides[0] {
		if sides[1][name] > 0 {
			shared++
			someAreWords = someAreWords || kindOf(name) == word
		}
	}
	return shared, someAreWords
}

// hasOddNames reports whether some names cannot number a point, and are too
// common to be slips: they are the majority, or each of them recurs.
func hasOddNames(sides [2]map[string]int) bool {
	var odd []int // how often each stands
	names := 0
	for side, counts := range sides {
		for name, count := range counts {
			if side == 1 && sides[0][name] > 0 {
				continue
			}
			names++
			x, isNumber := parseReal(name, '.')
			if !isNumber {
				x, isNumber = parseReal(name, ',')
			}
			if !isNumber || !numbersPoint(x) {
				odd = append(odd, count+sides[1-side][name])
			}
		}
	}
	return 2*len(odd) > names || len(odd) > 0 && slices.Min(odd) > 1
}

// numbersPoint reports whether x can be the number of a point.
func numbersPoint(x float64) bool { return x >= 0 && x < math.MaxInt32 && x == math.Trunc(x) }

// listColumn is a column of either names or numbers.
type listColumn struct {
	heading string
	// place counts the file's columns from 1.
	place   int
	names   []string
	numbers []float64
}

func (c listColumn) isText() bool { return c.names != nil }

func (c listColumn) text(i int) string {
	switch {
	case c.isText():
		return c.names[i]
	case math.IsNaN(c.numbers[i]):
		return ""
	}
	return strconv.FormatFloat(c.numbers[i], 'f', -1, 64)
}

// title names the column for a message.
func (c listColumn) title() string {
	if c.heading != "" {
		return excerpt(c.heading)
	}
	return strconv.Itoa(c.place)
}

// overlap counts the rows of c whose name is also in the other column.
func (c listColumn) overlap(other listColumn) (count int) {
	present := make(map[string]bool, len(other.names))
	for _, name := range other.names {
		present[name] = true
	}
	for _, name := range c.names {
		if present[name] {
			count++
		}
	}
	return count
}
