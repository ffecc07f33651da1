package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/plot/scatter"
)

// maxListedPoints bounds a list of distances, of which every pair is looked up.
const maxListedPoints = 30_000

// lleInput is what is embedded, and what goes beside the result.
type lleInput struct {
	matrix  mat.Matrix
	missing int
	beside  *table.Table
	headed  bool
	plot    scatter.Plot
	// name says where a point is in the file.
	name func(i int) string
}

func (a *app) readPoints(job lleJob) (*lleInput, error) {
	t, err := a.readTable(job.input, job.reading.text)
	if err != nil {
		return nil, err
	}
	in := &lleInput{beside: t, headed: t.Header != nil, name: t.Place}
	if in.plot, err = colouring(t, job.colour); err != nil {
		return nil, err
	}
	if err := setAside(t, job.ignore); err != nil {
		return nil, err
	}
	if t.Rows == 0 || t.Cols == 0 {
		return nil, exit.BadInput(fmt.Errorf("%s: there are no numbers to embed", t.Path))
	}
	for at, x := range t.Data {
		if math.IsInf(x, 0) {
			return nil, exit.BadInput(fmt.Errorf("%s: %s has an infinite value: write NA if it is missing", t.Path, t.Place(at/t.Cols)))
		}
		if math.IsNaN(x) {
			in.missing++
		}
	}
	if looksLikeDistances(t) {
		a.Warn(t.Path + ": it is square and symmetric with a zero diagonal, but its rows are read as points: add --distances if it holds distances")
	}
	in.matrix = mat.NewDense(t.Rows, t.Cols, t.Data)
	return in, nil
}

func looksLikeDistances(t *table.Table) bool {
	f := pairFile{points: t.Rows, square: t}
	return t.Rows == t.Cols && f.checkDiagonal() == nil && f.checkSymmetry() == nil
}

func (a *app) readDistances(job lleJob) (*lleInput, error) {
	f, err := a.readPairFile(job.input, job.reading)
	if err != nil {
		return nil, err
	}
	if f.list != nil && f.points > maxListedPoints {
		return nil, f.errorf("it lists distances among %s, and the limit is %s: give coordinates, or fewer points", english.Count(f.points, "point"), english.Grouped(maxListedPoints))
	}
	if err := f.checkDistances(job.average); err != nil {
		return nil, err
	}
	if err := f.checkSigns("a distance cannot be: write NA if it is unknown"); err != nil {
		return nil, err
	}
	in := &lleInput{beside: f.beside(), headed: f.hasHeader(), missing: f.points * (f.points - 1) / 2}
	in.name = func(i int) string { return "point " + f.name(i) }
	f.eachPair(func(_, _ int) { in.missing-- })
	lookup := f.lookup()
	if in.matrix = (hollowView{f.points, lookup}); !job.squared {
		in.matrix = hollowView{f.points, func(i, j int) float64 {
			distance := lookup(i, j)
			return distance * distance
		}}
	}
	in.plot, err = colouring(in.beside, job.colour)
	return in, err
}

// fileColumn is a column as the file has it: labels, text or numbers.
type fileColumn struct {
	name  string
	cells []string
	// index is that in the table's Data, if there are no cells.
	index int
}

func fileColumns(t *table.Table) (columns []fileColumn) {
	if t.Labels != nil {
		columns = append(columns, fileColumn{name: t.Corner, cells: t.Labels})
	}
	text := t.Text
	for j := 0; j <= t.Cols; j++ {
		for ; len(text) > 0 && text[0].Before == j; text = text[1:] {
			columns = append(columns, fileColumn{name: text[0].Name, cells: text[0].Cells})
		}
		if j < t.Cols {
			columns = append(columns, fileColumn{index: j})
			if t.Header != nil {
				columns[len(columns)-1].name = t.Header[j]
			}
		}
	}
	return columns
}

// findColumn takes a name before a number, and an exact name before one in another case.
func findColumn(t *table.Table, flag, name string) (fileColumn, error) {
	columns := fileColumns(t)
	at := slices.IndexFunc(columns, func(c fileColumn) bool { return c.name == name })
	if at < 0 {
		at = slices.IndexFunc(columns, func(c fileColumn) bool { return strings.EqualFold(c.name, strings.TrimSpace(name)) })
	}
	if number, err := strconv.Atoi(name); at < 0 && err == nil && number <= len(columns) {
		at = number - 1
	}
	if at >= 0 && name != "" {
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
	if column.cells == nil {
		plot.Values = t.Column(column.index)
	}
	return plot, nil
}

// setAside turns columns of numbers into columns of text.
func setAside(t *table.Table, names []string) error {
	aside := map[int]string{}
	for _, name := range names {
		column, err := findColumn(t, "--ignore", name)
		if err != nil {
			return err
		}
		if column.cells == nil {
			aside[column.index] = column.name
		}
	}
	for j := range t.Cols {
		if name, ok := aside[j]; ok {
			cells := make([]string, t.Rows)
			for i, x := range t.Column(j) {
				if !math.IsNaN(x) {
					cells[i] = strconv.FormatFloat(x, 'f', -1, 64)
				}
			}
			t.Text = append(t.Text, table.TextColumn{Name: name, Cells: cells})
		}
	}
	if len(aside) > 0 {
		kept := t.Data[:0]
		for at, x := range t.Data {
			if _, ok := aside[at%t.Cols]; !ok {
				kept = append(kept, x)
			}
		}
		t.Data, t.Cols = kept, t.Cols-len(aside)
	}
	return nil
}
