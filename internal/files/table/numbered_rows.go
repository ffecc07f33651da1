package table

import (
	"math"
	"slices"
)

// findNumberedRows judges the first column of a triangle without a header, which
// may hold the points' numbers or the distances from one more point.
func (l *layout) findNumberedRows(body []record) {
	mayBeLabelled := !l.labelled && l.opts.RowLabels == Detect && l.header.cells == nil
	// Before a lower triangle with its diagonal only names fit, and Square takes them.
	if !mayBeLabelled || !l.opts.Ragged || len(body) < 3 || isStaircase(body, 2) {
		return
	}
	cells := firstCells(body)
	counts := countsFrom(cells, 0) || countsFrom(cells, 1)
	isOdd := isStaircase(body, 1) && risesAndMisfits(body)
	switch {
	// Squared distances misfit too, so more is needed.
	case isOdd && areIdentifiers(cells) && (counts || hasFractions(body[len(body)-1])):
		l.labelled = true
		l.notes = append(l.notes, NamesAssumed.errorf("its first column misfits as distances, and is read as names"))
	case counts && l.ragged && hasShortRow(body, l.width): // points on a line have such distances too
		l.notes = append(l.notes, DataAssumed.errorf("its first column counts upwards, and is read as distances"))
	case isOdd:
		l.notes = append(l.notes, DataAssumed.errorf("its first column only rises, and is read as distances"))
	}
}

// isStaircase reports whether the rows are a lower triangle whose first has so many cells.
func isStaircase(body []record, first int) bool {
	for i, r := range body {
		if len(trimEmpty(r.cells, 0)) != first+i {
			return false
		}
	}
	return true
}

// risesAndMisfits reports whether the numbers that begin a lower triangle's rows
// rise, and as distances would often break the triangle inequality.
func risesAndMisfits(body []record) bool {
	const leastRows, mostRows = 4, 200
	const rounding = 1e-3
	var pairs, broken int
	for i, r := range body[:min(len(body), mostRows)] {
		for j := range i {
			far, near, between := numberIn(r.cell(0)), numberIn(body[j].cell(0)), numberIn(r.cell(j+1))
			if far < near {
				return false
			}
			pairs++
			if math.Abs(between-far) > near+rounding*far {
				broken++
			}
		}
	}
	return len(body) >= leastRows && 4*broken > pairs
}

func hasFractions(r record) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return math.Mod(numberIn(cell), 1) > 0 })
}

// numberIn reads a cell with either decimal mark, and gives NaN if it is no number.
func numberIn(cell string) float64 {
	for _, mark := range []byte{'.', ','} {
		if x, ok := parseReal(cell, mark); ok {
			return x
		}
	}
	return math.NaN()
}
