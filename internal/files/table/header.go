package table

import (
	"slices"
	"strconv"
)

// findHeader takes the titles and the header off the top, and returns the rest.
func (l *layout) findHeader(records []record) ([]record, error) {
	top := 0
	for top < len(records)-1 {
		afterHeader := top > 0 && l.fitsAsHeader(records[top-1])
		if !l.precedesData(records[top:], afterHeader) {
			break
		}
		top++
	}
	above, body := records[:top], records[top:]
	at := l.chooseHeader(above, body)
	for i, r := range above {
		switch {
		case i == at:
			l.header = r
		case at < 0 && i == top-1 && l.isMisfitHeader(r):
			return nil, HeaderMisfits.errorf("line %d has %d names, but the rows have %d cells: "+
				"give each column a name", r.line, len(r.cells), l.width)
		default:
			l.skip(r, "a title")
		}
	}
	if at < 0 && l.opts.Header != No {
		isHeader, err := l.isNumericHeader(body[0], body[1:])
		if err != nil {
			return nil, err
		}
		if isHeader {
			l.header, body = body[0], body[1:]
		}
	}
	if l.header.cells != nil && l.lacksCorner(l.header, body) {
		l.header.cells = append([]string{""}, l.header.cells...)
	}
	return body, nil
}

// chooseHeader returns which of the rows above the data is the header, or -1.
func (l *layout) chooseHeader(above, body []record) int {
	if l.opts.Header == No {
		return -1
	}
	at := -1
	for i, r := range above { // a row of groups or of units names fewer columns
		if l.fitsAsHeader(r) && (at < 0 || r.filled() > above[at].filled()+1) {
			at = i
		}
	}
	if last := len(above) - 1; at < 0 && last >= 0 && l.lacksCorner(above[last], body) {
		return last
	}
	return at
}

// isMisfitHeader reports whether a row that does not fit the columns is too like
// a header to be skipped as a title. Blanks cut every title into words, so they
// are no evidence.
func (l *layout) isMisfitHeader(r record) bool {
	if l.opts.Header == No || l.separator == blanks {
		return false
	}
	onlyNames := r.filled() > 1 && r.count(number) == 0
	return onlyNames && 2*len(r.cells) > l.width
}

// precedesData reports whether the first of the rows is a title, or a header
// of words.
func (l *layout) precedesData(rows []record, afterHeader bool) bool {
	r := rows[0]
	words, numbers := l.countUnderNumbers(r)
	switch {
	case words > 0 && numbers > 0 && len(r.cells) != l.width:
		return !afterHeader && (!l.ragged || l.separator == blanks && words >= numbers)
	case words > 0:
		return numbers == 0 && (!afterHeader || words > 1 || r.filled() == 1 && l.width > 1 || l.namesNoPoint(rows))
	case numbers > 0:
		return false
	case r.count(word) == 0: // dashes for units have no label, as a row would
		return afterHeader && l.isText(0) && r.cell(0) == ""
	case l.ragged:
		return !afterHeader && rows[1].count(number) != 1
	}
	// Only the labels' column is filled: a title, or a row of missing values.
	if afterHeader {
		return len(r.cells) != l.width
	}
	return len(r.cells) != l.width || r.filled() == 1 && (!l.opts.Ragged || rows[1].count(number) != 1)
}

// namesNoPoint tells a second row of headings over a list of pairs from a pair with
// a mistake for its value: no other row has its names.
func (l *layout) namesNoPoint(rows []record) bool {
	if !l.opts.Ragged || !l.isText(0) || !l.isText(1) {
		return false
	}
	names := []string{rows[0].cell(0), rows[0].cell(1)}
	return !slices.ContainsFunc(rows[1:], func(r record) bool {
		return slices.Contains(names, r.cell(0)) || slices.Contains(names, r.cell(1))
	})
}

// countUnderNumbers counts a row's words and numbers outside the columns of text.
func (l *layout) countUnderNumbers(r record) (words, numbers int) {
	for j, cell := range r.cells {
		if l.isText(j) || j == 0 && l.opts.RowLabels == Yes {
			continue
		}
		switch kindOf(cell) {
		case word:
			words++
		case number:
			numbers++
		}
	}
	return words, numbers
}

// fitsAsHeader reports whether a row has a cell for each column, and more filled than a title has.
func (l *layout) fitsAsHeader(r record) bool {
	// A triangle without its diagonal is one cell narrower than its header.
	fits := len(r.cells) == l.width || l.opts.Ragged && len(r.cells) == l.width+1
	return fits && (r.filled() > 1 || l.width == 1 || l.width == 2 && r.cell(0) == "")
}

// lacksCorner recognises a header with no cell above the labels, as from R's
// write.table.
func (l *layout) lacksCorner(header record, body []record) bool {
	if l.opts.RowLabels == No || len(body) == 0 {
		return false
	}
	labels := firstCells(body)
	if l.ragged && l.isText(0) && slices.Equal(header.cells, labels) {
		return true
	}
	if len(header.cells) != l.width-1 {
		return false
	}
	return l.isText(0) || l.opts.RowLabels == Yes || countsFrom(labels, 0) || countsFrom(labels, 1)
}

// countsFrom reports whether the cells are first, first+1 and so on.
func countsFrom(cells []string, first int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(cells) > 0
}
