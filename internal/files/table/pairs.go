package table

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// mostListColumns keeps a large matrix from being copied in case it is a list.
const mostListColumns = 64

// Pairs is a list of values between points.
type Pairs struct {
	Points int
	// Entries has one element for each row of the table, with NaN where the value
	// is missing. Pairs may repeat.
	Entries []Entry
	// Names lists the points in order of appearance, or is nil if they are numbered.
	Names []string
	// Base is the number of the first point: 0 if the list has one so numbered,
	// and otherwise 1. It is already subtracted from the Entries.
	Base int
	// Header names the three columns, or is nil.
	Header []string
	// Headed says that the points stand under usual headings, such as from and to.
	Headed bool
	// Used and Unused name, for a message, the column of values and any that were left out.
	Used   string
	Unused []string
}

// Pairs reads a dense table as rows of i, j and a value, where i and j are whole
// numbers or names. Of several columns of numbers, the value is in the one whose
// heading suits the keyword, dist or weight, or else in the first after the points.
func (t *Table) Pairs(keyword string) (*Pairs, error) {
	columns := t.listColumns()
	first, headed := findEnds(columns)
	value := findValue(columns, first, keyword)
	if value < 0 {
		return nil, t.errorf("it is not a list of pairs: that has three columns, as in i,j,distance")
	}
	ends := [2]listColumn{columns[first], columns[first+1]}
	p := &Pairs{Entries: make([]Entry, t.Rows), Base: 1, Headed: headed, Used: columns[value].title()}
	for k, column := range columns {
		if k != first && k != first+1 && k != value {
			p.Unused = append(p.Unused, column.title())
		}
	}
	if t.Header != nil {
		p.Header = []string{ends[0].heading, ends[1].heading, columns[value].heading}
	}

	numbered := !ends[0].isText() && !ends[1].isText()
	if numbered && (slices.Contains(ends[0].numbers, 0) || slices.Contains(ends[1].numbers, 0)) {
		p.Base = 0
	}
	index := map[string]int{}
	for i := range p.Entries {
		var points [2]int
		for side, column := range ends {
			var ok bool
			if numbered {
				points[side] = int(column.numbers[i]) - p.Base
				ok = numbersPoint(column.numbers[i])
			} else {
				name := column.text(i)
				points[side] = p.indexOf(name, index)
				ok = name != ""
			}
			if !ok {
				return nil, t.errorf("%s: %s is not a point: i and j must be names, or whole numbers from 0 or 1",
					t.Place(i), excerpt(column.text(i)))
			}
			p.Points = max(p.Points, points[side]+1)
		}
		p.Entries[i] = Entry{Row: points[0], Col: points[1], Value: columns[value].numbers[i]}
	}
	return p, nil
}

// indexOf returns a point's number, and gives a new name the next one. An accent
// is the same whether it is composed or, as macOS writes it, apart.
func (p *Pairs) indexOf(name string, index map[string]int) int {
	key := norm.NFC.String(name)
	at, known := index[key]
	if !known {
		at = len(p.Names)
		index[key] = at
		p.Names = append(p.Names, name)
	}
	return at
}

// HeadsPoints recognises the usual headings of two columns of points.
func HeadsPoints(one, other string) bool {
	one, other = strings.ToLower(one), strings.ToLower(other)
	for _, usual := range []string{"i j", "from to", "source target", "row col", "row column", "origin destination"} {
		if usual == one+" "+other || usual == other+" "+one {
			return true
		}
	}
	return false
}

// listColumns returns the columns in the file's order, without an index or empty ones.
func (t *Table) listColumns() (columns []listColumn) {
	if t.Sparse || t.counted || t.Cols > mostListColumns || t.headerNamesRows() {
		return nil
	}
	place := 0
	add := func(column listColumn) {
		place++
		column.place = place
		columns = append(columns, column)
	}
	if t.Labels != nil {
		add(listColumn{heading: t.Corner, names: t.Labels})
	}
	for j := range t.Cols + 1 {
		for _, text := range t.Text {
			if text.Before == j {
				add(listColumn{heading: text.Name, names: text.Cells})
			}
		}
		switch {
		case j == t.Cols:
		case t.isSpacer(j):
			place++
		case t.Header != nil:
			add(listColumn{heading: t.Header[j], numbers: t.Column(j)})
		default:
			add(listColumn{numbers: t.Column(j)})
		}
	}
	if t.Labels != nil && len(columns) > 3 && !t.labelsArePoints(columns) {
		return columns[1:]
	}
	return columns
}

// headerNamesRows recognises a matrix by two words that name both a column and a row.
func (t *Table) headerNamesRows() bool {
	shared := 0
	for _, name := range t.Header {
		if kindOf(name) == word && slices.Contains(t.Labels, name) {
			shared++
		}
	}
	return shared >= 2
}

// labelsArePoints tells the first of two points from an index that stands before them.
func (t *Table) labelsArePoints(columns []listColumn) bool {
	labels, second, third := columns[0], columns[1], columns[2]
	switch {
	case HeadsPoints(labels.heading, second.heading):
		return true
	case HeadsPoints(second.heading, third.heading), !second.isText(), t.Header != nil && labels.heading == "":
		return false
	}
	return !third.isText() || labels.overlap(second) > second.overlap(third)
}

// findEnds returns the first of the two columns of points, which stand side by side.
func findEnds(columns []listColumn) (first int, headed bool) {
	for k := 1; k < len(columns); k++ {
		if HeadsPoints(columns[k-1].heading, columns[k].heading) {
			return k - 1, true
		}
	}
	if k := slices.IndexFunc(columns, listColumn.isText); k > 0 && k+1 < len(columns) && columns[k+1].isText() {
		// Numbered points may be followed by their distance and two remarks.
		if k == 1 || columns[k].overlap(columns[k+1]) > 0 {
			return k, false
		}
	}
	return 0, false
}

// These match headings in lower case.
var (
	// valueHeadings lists those of each kind of value, the surest first.
	valueHeadings = map[string][]*regexp.Regexp{
		"dist": {
			regexp.MustCompile(`dist(an|s?([^a-z]|$)|k?m$)`), // but not district or disturbance
			regexp.MustCompile(`dissim|length|range`),
		},
		"weight": {regexp.MustCompile(`weight`)},
	}
	// sideHeadings are those of what is recorded beside a value.
	sideHeadings = regexp.MustCompile(`bearing|azimuth|angle|sigma|error|(^|[^a-z])(s[de]|std|stdev|err|var)([^a-z]|$)`)
)

// findValue returns the column of values, or -1.
func findValue(columns []listColumn, firstEnd int, keyword string) int {
	var likely, unlikely []int
	for step := 2; step < len(columns); step++ {
		switch k := (firstEnd + step) % len(columns); {
		case columns[k].isText():
		case sideHeadings.MatchString(strings.ToLower(columns[k].heading)):
			unlikely = append(unlikely, k)
		default:
			likely = append(likely, k)
		}
	}
	for _, heading := range valueHeadings[keyword] {
		for _, k := range likely {
			if heading.MatchString(strings.ToLower(columns[k].heading)) {
				return k
			}
		}
	}
	if all := slices.Concat(likely, unlikely); len(all) > 0 {
		return all[0]
	}
	return -1
}
