package table

import (
	"slices"
	"strconv"
	"strings"
)

// findHeader takes the titles and the header off the top, and returns the rest.
func (l *layout) findHeader(records []record) ([]record, error) {
	top := 0
	for top < len(records)-1 && l.precedesData(records[top:], top > 0 && l.fitsAsHeader(records[top-1])) {
		top++
	}
	above, body := records[:top], records[top:]
	at := -1
	for i, r := range above { // a row of groups or of units names fewer columns
		if l.fitsAsHeader(r) && (at < 0 || r.filled() > above[at].filled()+1) {
			at = i
		}
	}
	if at < 0 && top > 0 && l.lacksCorner(above[top-1], body) {
		at = top - 1
	}
	if l.Header == No {
		at = -1
	}
	for i, r := range above {
		switch {
		case i == at:
			l.header = r
		case at < 0 && i == top-1 && l.Header != No && l.separator != blanks && r.filled() > 1 && r.count(number) == 0 && 2*len(r.cells) > l.width:
			return nil, HeaderMisfits.errorf("line %d has %d names, but the rows have %d cells: give each column a name",
				r.line, len(r.cells), l.width)
		default:
			l.skip(r, "a title")
		}
	}
	if at < 0 && l.Header != No {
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

// precedesData reports whether the first of the rows is a title, or a header
// of words.
func (l *layout) precedesData(rows []record, afterHeader bool) bool {
	r := rows[0]
	words, numbers := l.countUnderNumbers(r)
	switch {
	case words > 0 && numbers > 0 && len(r.cells) != l.width:
		return !afterHeader && (!l.ragged || l.separator == blanks && words >= numbers)
	case words > 0:
		return numbers == 0 && (!afterHeader || words > 1 || r.filled() == 1 && l.width > 1)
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
	return len(r.cells) != l.width || r.filled() == 1 && (!l.Ragged || rows[1].count(number) != 1)
}

// countUnderNumbers counts a row's words and numbers outside the columns of text.
func (l *layout) countUnderNumbers(r record) (words, numbers int) {
	for j, cell := range r.cells {
		if l.isText(j) || j == 0 && l.RowLabels == Yes {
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

func (l *layout) fitsAsHeader(r record) bool {
	// A triangle without its diagonal is one cell narrower than its header.
	fits := len(r.cells) == l.width || l.Ragged && len(r.cells) == l.width+1
	return fits && (r.filled() > 1 || l.width == 1 || l.width == 2 && r.cell(0) == "")
}

// lacksCorner recognises a header with no cell above the labels, as from R's
// write.table.
func (l *layout) lacksCorner(header record, body []record) bool {
	if l.RowLabels == No || len(body) == 0 {
		return false
	}
	labels := firstCells(body)
	if l.ragged && l.isText(0) && slices.Equal(header.cells, labels) {
		return true
	}
	return len(header.cells) == l.width-1 && (l.isText(0) || l.RowLabels == Yes || countsFrom(labels, 0) || countsFrom(labels, 1))
}

func countsFrom(cells []string, first int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(cells) > 0
}

// isNumericHeader judges a first row that holds numbers.
func (l *layout) isNumericHeader(r record, body []record) (bool, error) {
	if l.Header == Yes || len(body) == 0 {
		return l.Header == Yes, nil
	}
	corner, names := r.cell(0), r.cells[min(1, len(r.cells)):]
	var numbers []string
	for j, cell := range r.cells {
		if !l.isText(j) && kindOf(cell) == number && (j > 0 || l.RowLabels != Yes) {
			numbers = append(numbers, cell)
		}
	}
	words, _ := l.countUnderNumbers(r)
	labels := firstCells(body)
	switch {
	case len(r.cells) == l.width-1 && !l.ragged && countsFrom(r.cells, 0) && l.lacksCorner(r, body):
		return true, nil // a DataFrame as pandas prints it
	case len(r.cells) < l.width:
		return false, nil
	case corner == "" && !slices.Contains(labels, "") && (l.isText(0) || countsFrom(numbers, 0) || countsFrom(numbers, 1) && countsFrom(labels, 1) && !hasEmptyDiagonal(body)):
		return true, nil
	case kindOf(corner) != number && slices.Equal(names, labels) && areIdentifiers(labels) && !hasEmptyDiagonal(body):
		l.labelled = true
		return true, nil
	case words > len(numbers), words > 0 && len(numbers) > 1 && countsFrom(numbers, 0):
		return true, nil
	case words > 0:
		return false, ambiguousHeader(r, "mixes words and numbers, in "+excerpt(strings.Join(r.cells, " ")))
	case l.ragged && hasShortRow(body, l.width), len(numbers) == 0, slices.Equal(names, labels):
		return false, nil // the last is a symmetric matrix, such as of points on a line
	}
	return l.isCountingHeader(r, numbers, body)
}

// isCountingHeader judges a first row such as 0,1,2, which pandas writes for
// columns without names. Its floats always have a mark or an exponent.
func (l *layout) isCountingHeader(r record, numbers []string, body []record) (bool, error) {
	first, err := strconv.Atoi(numbers[0])
	if err != nil || !countsFrom(numbers, first) {
		return false, nil
	}
	floats := !slices.ContainsFunc(body, func(row record) bool {
		for j, cell := range row.cells {
			if !l.isText(j) && isDigits(strings.TrimPrefix(cell, "-")) {
				return true
			}
		}
		return false
	})
	switch {
	case first == 0 && floats && len(numbers) > 1:
		l.notes = append(l.notes, HeaderAssumed.errorf("line %d counts from 0 and is read as a header", r.line))
		return true, nil
	case first == 0 && (floats || len(numbers) > 1), floats && len(numbers) > 1 && (len(numbers) > 2 || l.isText(0)):
		return false, ambiguousHeader(r, "counts upwards from "+numbers[0])
	}
	return false, nil
}

func ambiguousHeader(r record, why string) error {
	return HeaderOrData.errorf("line %d %s, so it may be a header or data", r.line, why)
}

// hasEmptyDiagonal tells a symmetric matrix that leaves its diagonal blank from
// one with an empty corner above its labels.
func hasEmptyDiagonal(body []record) bool {
	for i, r := range body {
		if kindOf(r.cell(i+1)) != missing {
			return false
		}
	}
	return true
}

func hasShortRow(rows []record, width int) bool {
	return slices.ContainsFunc(rows, func(r record) bool { return len(r.cells) < width })
}
