package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

func readDelimited(path, content string, opts Options) (*Table, error) {
	l, body, err := parseDelimited(newSplitter(content, opts.Decimal), opts)
	if err != nil {
		return nil, err
	}
	t, err := l.table(path, body)
	if err == nil {
		l.restoreGaps(content, t)
	}
	return t, err
}

// parseDelimited returns the layout of the text and its rows of data.
func parseDelimited(split *splitter, opts Options) (*layout, []record, error) {
	content := split.rest
	const cellBytes, rowBytes = 24, 64 // about what a record costs
	cells := strings.Count(content, string(split.separator))
	rows := strings.Count(content, "\n")
	if split.separator == blanks {
		cells = min(cells+strings.Count(content, "\t"), len(content)/2)
	}
	needed := float64(len(content)) + cellBytes*float64(cells) + rowBytes*float64(rows)
	if err := checkMemory(needed, "its cells"); err != nil {
		return nil, nil, err
	}
	records, err := split.all(math.MaxInt)
	if err != nil {
		return nil, nil, err
	}
	l, body, err := findLayout(records, split.separator, opts)
	if err != nil {
		return nil, nil, err
	}
	l.commented = l.namesInComment(split.heading)
	return l, body, l.checkComments(split.hashed)
}

// namesInComment returns a comment's cells above the numbers, if it has one for each column.
func (l *layout) namesInComment(comment string) (names []string) {
	for _, separator := range []byte{l.separator, ',', blanks} {
		inner := splitter{rest: comment, separator: separator}
		r, err := inner.record()
		if err != nil || len(r.cells) != l.width || l.header.cells != nil {
			continue
		}
		for _, j := range l.numeric {
			names = append(names, strings.Clone(r.cell(j)))
		}
		break
	}
	return names
}

// headings returns the names of the columns of numbers, or nil.
func (l *layout) headings() (names []string) {
	if l.header.cells == nil {
		return nil
	}
	for _, j := range l.numeric {
		names = append(names, textOf(l.header.cell(j)))
	}
	return names
}

func textOf(cell string) string { return strings.Clone(unguard(cell)) }

// checkComments refuses a comment that would pass for a labelled row.
func (l *layout) checkComments(comments []record) error {
	for _, r := range comments {
		if words, _ := l.countUnderNumbers(r); l.isText(0) && len(r.cells) == l.width && words == 0 {
			return fmt.Errorf("line %d may be a comment or a row labelled %s: "+
				"put the label in quotes, or a space after the %c", r.line, excerpt(r.cells[0]), r.cells[0][0])
		}
	}
	return nil
}

// table converts rows of data.
func (l *layout) table(path string, rows []record) (*Table, error) {
	t := &Table{Rows: len(rows), Cols: len(l.numeric), Path: path, lines: make([]int, len(rows))}
	if l.separator == '\t' || l.separator == blanks {
		t.Format = TSV
	}
	for _, note := range l.notes {
		t.note("%w", note)
	}
	if err := t.allocate(false); err != nil {
		return nil, err
	}
	for i, r := range rows {
		t.lines[i] = r.line
		if len(r.cells) != l.width && !l.ragged {
			return nil, fmt.Errorf("line %d has %d cells, but other rows have %d: "+
				"write NA for a missing value, and quote text that holds the separator", r.line, len(r.cells), l.width)
		}
		if err := l.convert(t, i, r); err != nil {
			return nil, err
		}
		if l.ragged {
			width, _ := slices.BinarySearch(l.numeric, len(r.cells))
			t.widths = append(t.widths, width)
		}
	}
	l.name(t, rows)
	return t, nil
}

// convert parses a record into row i of the table.
func (l *layout) convert(t *Table, i int, r record) error {
	for at, j := range l.numeric {
		z, ok := parseCell(r.cell(j), l.opts.Decimal)
		if !ok {
			return fmt.Errorf("line %d, column %d: %s %w",
				r.line, l.indent+j+1, excerpt(r.cell(j)), l.explain(r.cell(j), j))
		}
		t.Data[i*t.Cols+at] = real(z)
		if imag(z) == 0 {
			continue
		}
		if !l.opts.Complex {
			return fmt.Errorf("line %d: %w", r.line, errComplex)
		}
		if t.Imag == nil {
			t.Imag = make([]float64, len(t.Data))
		}
		t.Imag[i*t.Cols+at] = imag(z)
	}
	return nil
}

// explain says why a cell among numbers cannot be read, and what to do.
func (l *layout) explain(cell string, column int) error {
	switch {
	case kindOf(cell) == number:
		return MixedMarks.errorf("is not a number if the decimal mark is %q: use one mark throughout", l.opts.Decimal)
	case column == 0:
		return LabelOrMistake.errorf("is not a number: correct it, write NA if it is missing")
	}
	return errors.New("is not a number: correct it, or write NA if it is missing")
}

// name copies the header, the labels and the text, so that the table does not
// keep the whole file in memory.
func (l *layout) name(t *Table, rows []record) {
	column := func(j int) []string {
		cells := make([]string, len(rows))
		for i, r := range rows {
			cells[i] = textOf(r.cell(j))
		}
		return cells
	}
	t.Header, t.Commented = l.headings(), l.commented
	if l.opts.Ragged && t.Cols == t.Rows+1 && l.opts.RowLabels == Detect && l.numeric[0] == 0 {
		t.firstCells = column(0)
	}
	if l.opts.Ragged && t.Rows == t.Cols+1 && l.opts.Header == Detect && len(rows[0].cells) == t.Cols {
		for _, cell := range rows[0].cells {
			t.firstRow = append(t.firstRow, textOf(cell))
		}
	}
	for j := range l.width {
		switch before, isNumeric := slices.BinarySearch(l.numeric, j); {
		case j == 0 && l.labelled:
			t.Corner = textOf(l.header.cell(0))
			t.Labels = column(0)
		case !isNumeric:
			t.Text = append(t.Text, TextColumn{Name: textOf(l.header.cell(j)), Cells: column(j), Before: before})
		}
	}
}
