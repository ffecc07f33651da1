package llecmd

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/plot/scatter"
)

// fileColumn is a column as the file has it: labels, text or numbers.
type fileColumn struct {
	name  string
	cells []string
	// index is that in the table's Data, if there are no cells.
	index int
	// number is its place in the file, from 1.
	number int
}

func (c fileColumn) isNumeric() bool { return c.cells == nil }

// title is the column's name, or failing that its number.
func (c fileColumn) title() string { return cmp.Or(c.name, strconv.Itoa(c.number)) }

func (c fileColumn) quoted() string {
	if c.name == "" {
		return c.title()
	}
	return strconv.Quote(c.name)
}

// argument names the column in a way that a shell and a list of columns both leave alone.
func (c fileColumn) argument() string {
	special := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '.' }
	if strings.ContainsFunc(c.name, special) {
		return strconv.Itoa(c.number)
	}
	return c.title()
}

// fileColumns returns the columns in the order in which a user counts them.
func fileColumns(t *table.Table) (columns []fileColumn) {
	addTextBefore := func(j int) {
		for _, text := range t.Text {
			if text.Before == j {
				columns = append(columns, fileColumn{name: text.Name, cells: text.Cells})
			}
		}
	}
	if t.Labels != nil {
		columns = append(columns, fileColumn{name: t.Corner, cells: t.Labels})
	}
	for j := range t.Cols {
		addTextBefore(j)
		numeric := fileColumn{index: j}
		if t.Header != nil {
			numeric.name = t.Header[j]
		}
		columns = append(columns, numeric)
	}
	addTextBefore(t.Cols)
	for i := range columns {
		columns[i].number = i + 1
	}
	return columns
}

// indexOfName takes an exact name before one in another case. It is negative if there
// is no such column.
func indexOfName(columns []fileColumn, name string) int {
	if at := slices.IndexFunc(columns, func(c fileColumn) bool { return c.name == name }); at >= 0 {
		return at
	}
	trimmed := strings.TrimSpace(name)
	return slices.IndexFunc(columns, func(c fileColumn) bool { return strings.EqualFold(c.name, trimmed) })
}

// indexOf takes a name before a number.
func indexOf(columns []fileColumn, name string) int {
	if name == "" {
		return -1
	}
	if at := indexOfName(columns, name); at >= 0 {
		return at
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= len(columns) {
		return number - 1
	}
	return -1
}

// findColumn returns the column that a flag names.
func findColumn(t *table.Table, flag, name string) (fileColumn, error) {
	columns := fileColumns(t)
	if at := indexOf(columns, name); at >= 0 {
		return columns[at], nil
	}
	remedy := fmt.Sprintf("give a number from 1 to %d", len(columns))
	if len(columns) == 0 {
		remedy = "it has only distances"
	} else if last := columns[len(columns)-1].name; last != "" {
		remedy += fmt.Sprintf(", or a name such as %q", last)
	}
	return fileColumn{}, exit.BadInput(fmt.Errorf("%s: %s has no column %q: %s", flag, t.Path, name, remedy))
}

// colouring returns a plot with the colours of the named column, or with none.
func colouring(t *table.Table, name string) (scatter.Plot, error) {
	if name == "" {
		return scatter.Plot{}, nil
	}
	column, err := findColumn(t, "--colour", name)
	if err != nil {
		return scatter.Plot{}, err
	}
	plot := scatter.Plot{Classes: column.cells, ColourName: column.name}
	if column.name == "" {
		plot.ColourName = "column " + name
	}
	if column.isNumeric() {
		plot.Values = t.Column(column.index)
	}
	return plot, nil
}

// keepColumns leaves the given columns of numbers in the table's Data, in that order, and
// turns the others into text. The Header is left as it was, and so does not match the Data.
func keepColumns(t *table.Table, columns []fileColumn) {
	kept := make([]bool, t.Cols)
	for _, column := range columns {
		kept[column.index] = true
	}
	for _, column := range fileColumns(t) {
		if column.isNumeric() && !kept[column.index] {
			t.Text = append(t.Text, table.TextColumn{Name: column.name, Cells: asText(t.Column(column.index))})
		}
	}
	row := make([]float64, t.Cols)
	data := t.Data[:0]
	for i := range t.Rows {
		copy(row, t.Row(i))
		for _, column := range columns {
			data = append(data, row[column.index])
		}
	}
	t.Data, t.Cols = data, len(columns)
}

// asText leaves the cell of a missing number empty.
func asText(numbers []float64) []string {
	cells := make([]string, len(numbers))
	for i, x := range numbers {
		if !math.IsNaN(x) {
			cells[i] = strconv.FormatFloat(x, 'f', -1, 64)
		}
	}
	return cells
}
