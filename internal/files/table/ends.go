package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Ends is a row that names two points, and perhaps gives a value between them.
type Ends struct {
	Names [2]string
	// Value is NaN if there is none.
	Value float64
	Place string
	// MayBeHeader marks a first row without numbers. Only someone who knows the
	// points' names can tell. If it is no header, Err is what is wrong with it.
	MayBeHeader bool
	Err         error
}

// ReadEnds reads rows of i,j or of i,j,value from text or .npy, and returns them
// with notes for the user. Unlike a Table, the file may hold no number at all.
func ReadEnds(path string, decimal byte) (rows []Ends, notes []error, err error) {
	src, err := openSource(path)
	if err != nil {
		return nil, nil, named(path, err)
	}
	defer src.close()
	t := &Table{Path: path}
	isNPY, err := src.isNPY()
	switch {
	case err != nil:
	case isNPY:
		rows, err = src.arrayEnds()
	default:
		rows, err = src.textEnds(t, decimal)
	}
	if err == nil && len(rows) == 0 {
		err = errors.New("it lists no pairs: write one in each row, as in 1,2")
	}
	return rows, t.Notes, named(path, err)
}

const endsAdvice = "a row must be i,j or i,j,distance"

func (s *source) arrayEnds() ([]Ends, error) {
	t, err := s.read(Options{})
	if err != nil {
		return nil, err
	}
	if t.Cols != 2 && t.Cols != 3 {
		return nil, fmt.Errorf("it has %d columns: %s", t.Cols, endsAdvice)
	}
	rows := make([]Ends, t.Rows)
	for i := range rows {
		cells := append(slices.Clone(t.Row(i)), math.NaN()) // the value, if the row has none
		rows[i] = Ends{Value: cells[2], Place: t.Place(i)}
		for side := range 2 {
			rows[i].Names[side] = strconv.FormatFloat(cells[side], 'f', -1, 64)
		}
	}
	return rows, nil
}

func (s *source) textEnds(notes *Table, decimal byte) (rows []Ends, err error) {
	content, err := s.text()
	if err != nil {
		return nil, err
	}
	split := newSplitter(content, decimal)
	if split.line == 0 { // no sep= line has settled it
		split.separator = separatorOfNames(content, decimal)
	}
	records, err := split.all(math.MaxInt)
	if err != nil {
		return nil, err
	}
	records = slices.DeleteFunc(records, func(r record) bool { return r.filled() == 0 })
	for len(records) > 1 && records[0].filled() == 1 && records[0].count(number) == 0 {
		notes.note("line %d is skipped as a title: %s", records[0].line, excerpt(strings.Join(records[0].cells, " ")))
		records = records[1:]
	}
	if len(records) == 0 {
		return nil, nil
	}
	// A margin, or the row numbers that pandas and R write, has no heading.
	first := slices.IndexFunc(records[0].cells, func(cell string) bool { return cell != "" })
	valueAt := first + 2
	if decimal == 0 {
		lacksValue := func(r record) bool { return kindOf(r.cell(valueAt)) != number }
		body := slices.DeleteFunc(slices.Clone(records), lacksValue)
		if decimal, err = findDecimal(body, []int{valueAt}, split.separator); err != nil {
			return nil, err
		}
	}
	for k, r := range records {
		row := Ends{
			Names: [2]string{unguard(r.cell(first)), unguard(r.cell(first + 1))},
			Place: "line " + strconv.Itoa(r.line),
		}
		if len(trimEmpty(r.cells, 0)) > valueAt+1 || slices.Contains(row.Names[:], "") {
			return nil, fmt.Errorf("%s reads %s: %s", row.Place, excerpt(strings.Join(r.cells, " ")), endsAdvice)
		}
		value, ok := parseCell(r.cell(valueAt), decimal)
		row.Value = real(value)
		row.MayBeHeader = k == 0 && r.count(number) == 0
		if !ok || imag(value) != 0 {
			row.Err = fmt.Errorf("%s is not a number: %s", excerpt(r.cell(valueAt)), endsAdvice)
		}
		rows = append(rows, row)
	}
	return rows, nil
}
