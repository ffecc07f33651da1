package table

import (
	"fmt"
	"slices"
	"strings"
)

// layout says what the rows and columns of a text file are.
type layout struct {
	opts      Options
	separator byte
	indent    int // empty columns on the left
	width     int // of a full row, after the indent
	ragged    bool
	textual   []bool   // by column
	header    record   // without cells if there is none
	commented []string // as in Table
	labelled  bool
	numeric   []int // the columns that make Data
	notes     []error
	toldOfGap bool
}

// findLayout returns the layout and the rows of data.
func findLayout(records []record, separator byte, opts Options) (*layout, []record, error) {
	l := &layout{opts: opts, separator: separator}
	records = l.dropEmptyRows(records)
	first := slices.IndexFunc(records, func(r record) bool { return r.count(number) > 0 })
	if first < 0 {
		return nil, nil, noNumbers(records)
	}
	if opts.Ragged {
		dropClosingSeparators(records, first)
	}
	l.cropEmptyColumns(records)
	l.measure(records[first:])
	if opts.Ragged {
		l.findPointColumns(records[first:])
	}
	body, err := l.findHeader(l.dropFootnotes(records))
	if err != nil {
		return nil, nil, err
	}
	if len(body) == 0 {
		return nil, nil, errEmpty
	}
	l.findLabels(body)
	l.findNumberedRows(body)
	l.noteTotal(body[len(body)-1])
	for j := range max(l.width, len(l.header.cells)) {
		if !l.isText(j) && (j > 0 || !l.labelled) {
			l.numeric = append(l.numeric, j)
		}
	}
	if len(l.numeric) == 0 {
		return nil, nil, noNumbers(body)
	}
	if l.opts.Decimal == 0 {
		l.opts.Decimal, err = findDecimal(body, l.numeric, separator)
	}
	return l, body, err
}

func noNumbers(records []record) error {
	if len(records) == 0 {
		return errEmpty
	}
	last := records[len(records)-1]
	return fmt.Errorf("no column holds numbers; line %d reads %s: "+
		"separate plain numbers by commas, semicolons, tabs or spaces",
		last.line, excerpt(strings.Join(last.cells, " ")))
}

func (l *layout) isText(j int) bool { return j < len(l.textual) && l.textual[j] }

func (l *layout) note(format string, args ...any) {
	l.notes = append(l.notes, fmt.Errorf(format, args...))
}

// skip tells the user of a row that is left out.
func (l *layout) skip(r record, what string) {
	l.note("line %d is skipped as %s: %s", r.line, what, excerpt(strings.TrimSpace(strings.Join(r.cells, " "))))
}

const skippedRows = "empty rows are skipped"

// dropEmptyRows drops rows of separators alone. It tells of those between rows
// of numbers, which may have been meant as missing values.
func (l *layout) dropEmptyRows(records []record) []record {
	kept := records[:0]
	var gap int      // the line of the first empty row after numbers
	var firstGap int // the same, once a filled row has followed it
	for _, r := range records {
		switch {
		case r.filled() > 0:
			kept = append(kept, r)
			firstGap = max(firstGap, gap)
		case gap == 0 && len(kept) > 0 && kept[len(kept)-1].count(number) > 0:
			gap = r.line
		}
	}
	if firstGap > 0 && !l.toldOfGap {
		l.toldOfGap = true
		l.note(skippedRows+", from line %d: write NA in their cells to keep them", firstGap)
	}
	return kept
}

// dropClosingSeparators mends a ragged triangle with a separator after every value.
// Its first row with a number may follow its tip, which has only a name.
func dropClosingSeparators(records []record, first int) {
	if first > 0 && len(records[first-1].cells) == 2 && records[first-1].cell(1) == "" {
		first--
	}
	rows := records[first:]
	for i, r := range rows {
		if r.cells[len(r.cells)-1] != "" || i > 0 && len(r.cells) == len(rows[i-1].cells) {
			return
		}
	}
	for i, r := range rows {
		rows[i].cells = r.cells[:len(r.cells)-1]
	}
}

// cropEmptyColumns removes a sheet's margins, and separators that end lines.
func (l *layout) cropEmptyColumns(records []record) {
	l.indent = len(records[0].cells)
	for _, r := range records {
		l.indent = min(l.indent, slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" }))
		l.width = max(l.width, len(trimEmpty(r.cells, 0)))
	}
	l.width -= l.indent
	l.crop(records)
}

// crop cuts the margins off each record, unless it has text in the left one.
func (l *layout) crop(records []record) {
	for i, r := range records {
		indent := min(l.indent, len(r.cells))
		if len(trimEmpty(r.cells[:indent], 0)) == 0 {
			records[i].cells = trimEmpty(r.cells[indent:], l.width)
		}
	}
}

// trimEmpty drops empty cells from the end, but keeps at least so many.
func trimEmpty(cells []string, keep int) []string {
	for len(cells) > keep && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// measure finds the width and the columns of text, each by a majority of rows.
func (l *layout) measure(rows []record) {
	wordsOverNumbers := make([]int, l.width)
	rowsOfWidth := make([]int, l.width+1)
	var widest, counted int
	for _, r := range rows {
		var numbers int
		for j, cell := range r.cells {
			switch kindOf(cell) {
			case word:
				wordsOverNumbers[j]++
			case number:
				wordsOverNumbers[j]--
				numbers++
			}
		}
		if numbers > 0 {
			rowsOfWidth[len(r.cells)]++
			widest = max(widest, len(r.cells))
			counted++
		}
	}
	most := slices.Max(rowsOfWidth)
	for width, n := range rowsOfWidth {
		if n == most {
			l.width = width
		}
	}
	// In a triangle no width has a clear majority.
	l.ragged = l.opts.Ragged && (2*most <= counted+1 || counted <= 2)
	if l.ragged {
		l.width = widest
	}
	for _, excess := range wordsOverNumbers[:l.width] {
		l.textual = append(l.textual, excess > 0)
	}
}

// dropFootnotes drops closing lines of prose that cannot be rows.
func (l *layout) dropFootnotes(records []record) []record {
	for len(records) > 0 {
		last := records[len(records)-1]
		if !l.isFootnote(last) {
			break
		}
		l.skip(last, "a footnote")
		records = records[:len(records)-1]
	}
	return records
}

func (l *layout) isFootnote(r record) bool {
	alone := r.filled() == 1
	fullWidth := len(r.cells) == l.width
	prose := r.count(number) == 0 && kindOf(r.cell(0)) == word && (alone || !fullWidth)
	if !prose || l.width == 1 {
		return false
	}
	// A label may stand before missing values, or alone as the tip of a triangle.
	hasLabels := l.isText(0) || l.opts.RowLabels == Yes
	tip := l.ragged && alone && !strings.Contains(r.cell(0), ":")
	mayBeRow := hasLabels && (tip || fullWidth)
	return !mayBeRow
}

// noteTotal warns of a last row that a spreadsheet may have computed from the others.
func (l *layout) noteTotal(last record) {
	switch strings.ToLower(last.cell(0)) {
	case "total", "grand total", "sum", "mean", "average":
		l.note("line %d, %s, is read as data: delete it if it sums up the other rows", last.line, excerpt(last.cell(0)))
	}
}

// findLabels decides whether the first column names the rows.
func (l *layout) findLabels(body []record) {
	if l.opts.RowLabels != Detect {
		l.labelled = l.opts.RowLabels == Yes
		return
	}
	l.labelled = l.labelled || l.isText(0)
	if l.header.cells == nil || l.width == 1 {
		return
	}
	switch strings.ToLower(l.header.cell(0)) {
	case "", "unnamed: 0": // pandas' index, saved once or twice
		l.labelled = true
	case "id", "index":
		l.labelled = l.labelled || areIdentifiers(firstCells(body))
	}
}

func firstCells(rows []record) []string {
	cells := make([]string, len(rows))
	for i, r := range rows {
		cells[i] = r.cell(0)
	}
	return cells
}

// areIdentifiers reports whether the cells are distinct whole numbers.
func areIdentifiers(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !isDigits(cell) }) &&
		len(slices.Compact(slices.Sorted(slices.Values(cells)))) == len(cells)
}
