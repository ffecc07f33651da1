package llecmd

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/conefit/conefit/internal/files/table"
)

// roles says what became of a file's columns.
type roles struct {
	used    []fileColumn
	leftOut []unusedColumn
	// total counts the file's columns.
	total    int
	warnings []string
}

// unusedColumn is part of the JSON summary.
type unusedColumn struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// The reasons for which a column is left out.
const (
	reasonLabels  = "labels"
	reasonText    = "text"
	reasonIgnored = "ignored"
)

// assignRoles decides which columns are embedded, and warns of those that may be wrong.
func assignRoles(t *table.Table, ignore []string, standardise bool) (roles, error) {
	columns := fileColumns(t)
	r := roles{total: len(columns), leftOut: []unusedColumn{}}
	ignored := map[int]bool{}
	for _, name := range ignore {
		column, err := findColumn(t, "--ignore", name)
		if err != nil {
			return r, err
		}
		ignored[column.number] = true
	}
	for _, column := range columns {
		reason := reasonText
		switch {
		case ignored[column.number]:
			reason = reasonIgnored
		case column.isNumeric():
			r.used = append(r.used, column)
			continue
		case column.number == 1 && t.Labels != nil:
			reason = reasonLabels
		}
		r.leftOut = append(r.leftOut, unusedColumn{Name: column.title(), Reason: reason})
		if row, spoilt := spoiltNumbers(column.cells); spoilt && reason != reasonIgnored {
			r.warn("column %s is left out, because %s has %.40q, which is not a plain number: "+
				"write numbers without units, and NA for missing ones, to embed it",
				column.quoted(), t.Place(row), column.cells[row])
		}
	}
	r.checkUsed(t, standardise)
	return r, nil
}

func (r *roles) warn(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// checkUsed warns of identifiers, and of another column that outweighs the rest.
func (r *roles) checkUsed(t *table.Table, standardise bool) {
	const nearlyAll = 0.95
	var measurements []fileColumn
	var deviations []float64
	for _, column := range r.used {
		values := slices.DeleteFunc(t.Column(column.index), math.IsNaN)
		if len(r.used) > 1 && looksLikeIdentifier(column.name, values) {
			r.warn("column %s looks like an identifier, but is embedded as a coordinate: if it is one, add --ignore %s",
				column.quoted(), column.argument())
			continue
		}
		measurements = append(measurements, column)
		deviations = append(deviations, deviation(values))
	}
	if standardise || len(measurements) < 2 {
		return
	}
	widest := floats.MaxIdx(deviations)
	if share := math.Pow(deviations[widest]/floats.Norm(deviations, 2), 2); share > nearlyAll {
		r.warn("column %s holds %.4g%% of the measurements' variance, so the others hardly count: "+
			"add --standardise if their units differ", measurements[widest].quoted(), 100*share)
	}
}

// deviation scales the values, so that their squares stay finite.
func deviation(values []float64) float64 {
	size := floats.Norm(values, math.Inf(1))
	if size == 0 {
		return 0
	}
	for i := range values {
		values[i] /= size
	}
	return size * stat.PopStdDev(values, nil)
}

// identifierName matches id, sample_id, PatientID, subjectId, index, "Sample No." and pandas's "Unnamed: 0".
var identifierName = regexp.MustCompile(
	`(?i:(^|[^a-z])(e?id|uid|idx|identifier|serial|barcode)($|[^a-z]))|[a-z](ID|Id)$|` +
		`(?i:^(index|row|key|no\.?|#|unnamed: \d+)$|` +
		`^(sample|subject|patient|participant|case|record|row)[ _.]?(id|no\.?|number|code( number)?)?$)`)

// looksLikeIdentifier asks for whole numbers that are named as identifiers are, or that
// only rise or only fall, or that number the rows in some order.
func looksLikeIdentifier(name string, values []float64) bool {
	const fewest = 10 // a shorter run may be chance
	if len(values) == 0 || slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) }) {
		return false
	}
	if identifierName.MatchString(name) {
		return true
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(values)))
	if len(values) < fewest || len(sorted) < len(values) {
		return false
	}
	if sorted[len(sorted)-1]-sorted[0] == float64(len(sorted)-1) || slices.Equal(sorted, values) {
		return true
	}
	slices.Reverse(sorted)
	return slices.Equal(sorted, values)
}

// quantity matches a number with a currency, a bound or a unit: "$3", "<0.1", "1,200 kg", "9.8 m/s2".
var quantity = regexp.MustCompile(
	`^[<>~≤≥]? ?\p{Sc}? ?[-+−]?(\d[\d,.]*|[.,]\d+)([eE][-+]?\d+)?[\s\p{Zs}]*([^\d\s:_.,-][^\d]{0,15}[123]?)?$`)

// spoiltNumbers reports whether most of some text is quantities, and gives the first
// row that is not a plain number.
func spoiltNumbers(cells []string) (row int, spoilt bool) {
	row = -1
	var filled, quantities int
	for i, cell := range cells {
		cell = strings.TrimSpace(cell)
		if cell == "" || strings.EqualFold(cell, "NA") {
			continue
		}
		filled++
		if quantity.MatchString(cell) {
			quantities++
		}
		if _, err := strconv.ParseFloat(cell, 64); err != nil && row < 0 {
			row = i
		}
	}
	return row, row >= 0 && 5*quantities >= 4*filled
}

func (r roles) usedTitles() []string {
	titles := make([]string, len(r.used))
	for i, column := range r.used {
		titles[i] = column.title()
	}
	return titles
}
