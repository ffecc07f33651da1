package table

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Sheet is a small table with every cell kept as it was written, for files whose rows
// are matched by name. Unlike a Table, it may hold no number at all.
type Sheet struct {
	// Rows has the header first, if there is one. None is empty.
	Rows []SheetRow

	separator, decimal byte
}

// SheetRow is one row of a Sheet, without the empty cells at its end.
type SheetRow struct {
	Cells []string
	Place string
	line  int
}

// Cell is empty beyond the end of the row.
func (r SheetRow) Cell(j int) string { return record{cells: r.Cells}.cell(j) }

// IsNumber reports whether a cell is a number, with either decimal mark.
func (r SheetRow) IsNumber(j int) bool { return kindOf(r.Cell(j)) == number }

// ReadSheet reads text or .npy. The decimal mark may be zero, to detect it.
func ReadSheet(path string, decimal byte) (*Sheet, error) {
	src, err := openSource(path)
	if err != nil {
		return nil, named(path, err)
	}
	defer src.close()
	sheet := &Sheet{decimal: decimal}
	isNPY, err := src.isNPY()
	switch {
	case err != nil:
	case isNPY:
		err = sheet.fromArray(src)
	default:
		err = sheet.fromText(src)
	}
	if err == nil && len(sheet.Rows) == 0 {
		err = errors.New("it is empty: write a row for each point")
	}
	return sheet, named(path, err)
}

func (s *Sheet) fromArray(src *source) error {
	t, err := src.read(Options{})
	if err != nil {
		return err
	}
	s.decimal = '.'
	for i := range t.Rows {
		row := SheetRow{Place: t.Place(i)}
		for _, x := range t.Row(i) {
			row.Cells = append(row.Cells, strconv.FormatFloat(x, 'f', -1, 64))
		}
		s.Rows = append(s.Rows, row)
	}
	return nil
}

func (s *Sheet) fromText(src *source) error {
	content, err := src.text()
	if err != nil {
		return err
	}
	content = uncommentHeader(content)
	split := newSplitter(content, s.decimal)
	if split.line == 0 { // no sep= line has settled it
		split.separator = separatorOfNames(content, s.decimal)
	}
	s.separator = split.separator
	records, err := split.all(math.MaxInt)
	for _, r := range records {
		isTitle := s.Rows == nil && r.filled() == 1 && r.cells[0] != "" && r.count(number) == 0
		isComment := strings.HasPrefix(r.cell(0), "#q2:") // in quotes
		if r.filled() == 0 || isTitle || isComment {
			continue
		}
		row := SheetRow{Place: "line " + strconv.Itoa(r.line), line: r.line}
		for _, cell := range trimEmpty(r.cells, 0) {
			row.Cells = append(row.Cells, unguard(cell))
		}
		s.Rows = append(s.Rows, row)
	}
	return err
}

// uncommentHeader frees QIIME's headers, which begin with #, from being comments.
func uncommentHeader(content string) string {
	at := 0
	for line := range strings.Lines(content) {
		for _, name := range []string{"#sampleid", "#sample id", "#otuid", "#otu id"} {
			if strings.HasPrefix(strings.ToLower(line), name) {
				return content[:at] + content[at+1:]
			}
		}
		if trimmed := strings.TrimSpace(line); trimmed != "" && !isComment(trimmed) {
			break
		}
		at += len(line)
	}
	return content
}

// Numbers returns a function that reads a cell from the given columns, with the decimal
// mark that they show. A missing value is NaN, and ok is false for anything else.
func (s *Sheet) Numbers(columns ...int) (parse func(cell string) (x float64, ok bool), err error) {
	decimal := s.decimal
	if decimal == 0 {
		var body []record
		for _, row := range s.Rows {
			if !slices.ContainsFunc(columns, func(j int) bool { return !row.IsNumber(j) }) {
				body = append(body, record{line: row.line, cells: row.Cells})
			}
		}
		if decimal, err = findDecimal(body, columns, s.separator); err != nil {
			return nil, err
		}
	}
	return func(cell string) (float64, bool) {
		value, ok := parseCell(cell, decimal)
		return real(value), ok && imag(value) == 0
	}, nil
}
