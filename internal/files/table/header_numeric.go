package table

import (
	"slices"
	"strconv"
	"strings"
)

// isNumericHeader judges a first row that holds numbers.
func (l *layout) isNumericHeader(r record, body []record) (bool, error) {
	if l.opts.Header == Yes || len(body) == 0 {
		return l.opts.Header == Yes, nil
	}
	corner, names := r.cell(0), r.cells[min(1, len(r.cells)):]
	var numbers []string
	for j, cell := range r.cells {
		if !l.isText(j) && kindOf(cell) == number && (j > 0 || l.opts.RowLabels != Yes) {
			numbers = append(numbers, cell)
		}
	}
	words, _ := l.countUnderNumbers(r)
	labels := firstCells(body)
	sameNames := slices.Equal(names, labels)
	switch {
	case len(r.cells) == l.width-1 && !l.ragged && countsFrom(r.cells, 0) && l.lacksCorner(r, body):
		return true, nil // a DataFrame as pandas prints it
	case l.opts.RowLabels != No && len(labels) > 1 && slices.Equal(r.cells, labels) && endsWider(body, len(r.cells)):
		l.textual[0] = true // the same names again, but with no corner
		return true, nil
	case l.opts.Ragged && l.opts.RowLabels != No && headsPrintedTriangle(r, body):
		l.textual[0] = true
		return true, nil
	case len(r.cells) < l.width:
		return false, nil
	case corner == "" && l.namesStandBesideCorner(numbers, labels, body):
		return true, nil
	case headsStack(r) && r.cell(1) != "":
		return true, nil
	case namesBothSides(r, body):
		l.labelled = true
		return true, nil
	case l.namesLastColumn(r, body):
		l.textual[l.width-1] = true
		return true, nil
	case words > len(numbers), words > 0 && len(numbers) > 1 && countsFrom(numbers, 0):
		return true, nil
	case words > 0:
		return false, ambiguousHeader(r, "mixes words and numbers, in "+excerpt(strings.Join(r.cells, " ")))
	case l.ragged && hasShortRow(body, l.width), len(numbers) == 0, sameNames:
		return false, nil // the last is a symmetric matrix, such as of points on a line
	}
	return l.isCountingHeader(r, numbers, body)
}

// headsPrintedTriangle recognises how R prints a dist: the header lacks the last
// name, and the rows the first.
func headsPrintedTriangle(r record, body []record) bool {
	n := len(body)
	return n > 1 && len(r.cells) == n && slices.Equal(r.cells[1:], firstCells(body)[:n-1]) && isStaircase(body, 2)
}

// endsWider reports whether the first or the last row has one cell more than so many.
func endsWider(body []record, cells int) bool {
	return max(len(body[0].cells), len(body[len(body)-1].cells)) == cells+1
}

// namesBothSides reports whether the first row and column hold the same names, in
// any order. So do those of a symmetric matrix, but its corner is on the diagonal.
func namesBothSides(r record, body []record) bool {
	corner, labels := r.cell(0), firstCells(body)
	if kindOf(corner) == number || !areSameNames(r.cells[min(1, len(r.cells)):], labels) {
		return false
	}
	switch {
	case slices.ContainsFunc(labels, isMissing):
		return false
	case kindOf(corner) == word:
		return true
	case hasEmptyDiagonal(body):
		return corner == "" && hasEmptyHalf(body)
	}
	return corner == "" || areIdentifiers(labels)
}

// namesLastColumn reports whether the names in the first row are those that end the others.
func (l *layout) namesLastColumn(r record, body []record) bool {
	last := l.width - 1
	labels := make([]string, len(body))
	for i, row := range body {
		labels[i] = row.cell(last)
	}
	return last > 1 && kindOf(r.cell(last)) == word && areSameNames(r.cells[:last], labels)
}

// hasEmptyHalf reports whether three or more labelled rows hold only one triangle.
func hasEmptyHalf(body []record) bool {
	var above, below bool
	for i, r := range body {
		for j := range body {
			filled := kindOf(r.cell(j+1)) != missing
			above, below = above || filled && j > i, below || filled && j < i
		}
	}
	return len(body) > 2 && above != below
}

// namesStandBesideCorner reports whether an empty first cell is the corner between
// a header and labels, as pandas and R write it, and not a missing value.
func (l *layout) namesStandBesideCorner(numbers, labels []string, body []record) bool {
	if slices.Contains(labels, "") {
		return false
	}
	if l.isText(0) || countsFrom(numbers, 0) {
		return true
	}
	return countsFrom(numbers, 1) && countsFrom(labels, 1) && !hasEmptyDiagonal(body)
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
