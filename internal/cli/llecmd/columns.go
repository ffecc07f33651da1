package llecmd

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
}

func (c fileColumn) isNumeric() bool { return c.cells == nil }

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
	return columns
}

// indexOf takes a name before a number, and an exact name before one in another
// case. It is negative if there is no such column.
func indexOf(columns []fileColumn, name string) int {
	if name == "" {
		return -1
	}
	if at := slices.IndexFunc(columns, func(c fileColumn) bool { return c.name == name }); at >= 0 {
		return at
	}
	trimmed := strings.TrimSpace(name)
	if at := slices.IndexFunc(columns, func(c fileColumn) bool { return strings.EqualFold(c.name, trimmed) }); at >= 0 {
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

// setAside turns the named columns of numbers into columns of text. The table's
// Header is left as it was, and so no longer matches its Data.
func setAside(t *table.Table, names []string) error {
	aside := map[int]string{} // the names, by index
	for _, name := range names {
		column, err := findColumn(t, "--ignore", name)
		if err != nil {
			return err
		}
		if column.isNumeric() {
			aside[column.index] = column.name
		}
	}
	if len(aside) == 0 {
		return nil
	}
	for j := range t.Cols {
		if name, isAside := aside[j]; isAside {
			t.Text = append(t.Text, table.TextColumn{Name: name, Cells: asText(t.Column(j))})
		}
	}
	kept := t.Data[:0]
	for at, x := range t.Data {
		if _, isAside := aside[at%t.Cols]; !isAside {
			kept = append(kept, x)
		}
	}
	t.Data = kept
	t.Cols -= len(aside)
	return nil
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
