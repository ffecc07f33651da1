package gradfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// grid is a rectangle of numbers, with at least one.
type grid [][]float64

// parseGrid skips blank lines, # comments, and headings above the numbers. No
// leniency here can shift the table, since its length must match the image's.
func parseGrid(content string) (grid, error) {
	var rows grid
	lineNumber, firstLine := 0, 0
	for line := range strings.Lines(content) {
		lineNumber++
		line, _, _ = strings.Cut(line, "#")
		fields := splitFields(line)
		if len(fields) == 0 || rows == nil && !slices.ContainsFunc(fields, isNumber) {
			continue
		}
		row := make([]float64, len(fields))
		for i, field := range fields {
			number, err := parseNumber(field)
			if err != nil {
				return nil, fmt.Errorf("line %d, entry %d: %.40q %w", lineNumber, i+1, field, err)
			}
			row[i] = number
		}
		if rows == nil {
			firstLine = lineNumber
		} else if len(row) != len(rows[0]) {
			return nil, fmt.Errorf("line %d has %d numbers, but line %d has %d: all rows must be of one length",
				lineNumber, len(row), firstLine, len(rows[0]))
		}
		rows = append(rows, row)
	}
	if rows == nil {
		return nil, errors.New("it holds no numbers")
	}
	return rows, nil
}

// splitFields takes commas as separators unless something else does that job,
// as in "0,5;0,25", where they stay in the fields.
func splitFields(line string) []string {
	separates := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(";|\"'[]\u200b", r) }
	var fields []string
	for _, field := range strings.FieldsFunc(line, separates) {
		field = strings.Trim(field, ",")
		if field != "" {
			fields = append(fields, field)
		}
	}
	hasTwoCommas := func(field string) bool { return strings.Count(field, ",") > 1 }
	if len(fields) > 1 && !slices.ContainsFunc(fields, hasTwoCommas) {
		return fields
	}
	return strings.FieldsFunc(line, func(r rune) bool { return r == ',' || separates(r) })
}

var (
	errNotNumber = errors.New("is not a number: write numbers such as 1000, -0.5 or 1e3, and start comments with #")
	errComma     = errors.New("could have a decimal comma or a thousands separator: " +
		"write it with a decimal point and no comma")
)

func isNumber(field string) bool {
	_, err := parseNumber(field)
	return !errors.Is(err, errNotNumber)
}

func parseNumber(field string) (float64, error) {
	field = strings.ReplaceAll(field, "−", "-")
	unsigned := strings.TrimLeft(field, "+-")
	switch strings.ToLower(unsigned) {
	case "nan", "nan(ind)", "na", "n/a": // 0/0 as C, Windows, R and BIDS print it
		return math.NaN(), nil
	}
	x, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
	if err != nil {
		return 0, errNotNumber
	}
	// "1,000" could be one or a thousand.
	whole, fraction, _ := strings.Cut(unsigned, ",")
	if len(fraction) == 3 && len(whole) <= 3 && math.Abs(x) >= 1 {
		return 0, errComma
	}
	return x, nil
}

// list returns the numbers of a single row or column, or nil.
func (g grid) list() []float64 {
	if len(g) > 1 && len(g[0]) > 1 {
		return nil
	}
	return slices.Concat(g...)
}

// triples returns the columns of three rows or the rows of three columns, or nil.
func (g grid) triples() (vectors [][3]float64) {
	switch {
	case len(g) == 3:
		for i := range g[0] {
			vectors = append(vectors, [3]float64{g[0][i], g[1][i], g[2][i]})
		}
	case len(g[0]) == 3:
		for _, row := range g {
			vectors = append(vectors, [3]float64(row))
		}
	}
	return vectors
}

func (g grid) shape() string { return fmt.Sprintf("%d×%d numbers", len(g), len(g[0])) }

// ShapeError says that a bval or bvec file has the wrong rows and columns.
type ShapeError struct {
	// LikeMRtrix is set if the file has the shape of an MRtrix3 table for the scan.
	LikeMRtrix bool
	message    string
}

func (e ShapeError) Error() string { return e.message }

// shapeError states the rule that a file breaks, and guesses what the file is.
func (g grid) shapeError(path, rule string, volumes int) error {
	err := ShapeError{message: fmt.Sprintf("%s: it has %s, but %s", path, g.shape(), rule)}
	switch {
	case len(g) == volumes && len(g[0]) == mrtrixColumns:
		err.LikeMRtrix = true
	case len(g.triples()) == volumes:
		err.message += ": this looks like the file of vectors"
	case len(g.list()) == volumes:
		err.message += ": this looks like the file of b-values"
	}
	return err
}
