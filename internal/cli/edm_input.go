package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/tablein"
	"github.com/conefit/conefit/internal/files/table"
)

// pairForm is how a file lays out values between points.
type pairForm string

const (
	matrixForm pairForm = "matrix"
	listForm   pairForm = "list"
)

func parsePairForm(s string) (pairForm, error) {
	if form := pairForm(s); form == matrixForm || form == listForm {
		return form, nil
	}
	return "", errors.New("choose from matrix, list")
}

// pairFile is a file of values between points: either a square or a list.
type pairFile struct {
	path   string
	points int
	// names is nil if the points are numbered, from base.
	names []string
	base  int

	square *table.Table
	list   *table.Pairs
	// place names the line of one of the list's entries.
	place func(entry int) string
	// sparse says that the list came as a Matrix Market file.
	sparse bool
}

func (f *pairFile) form() pairForm {
	if f.list != nil {
		return listForm
	}
	return matrixForm
}

func (f *pairFile) errorf(format string, args ...any) error {
	return exit.BadInput(fmt.Errorf("%s: %w", f.path, fmt.Errorf(format, args...)))
}

// name returns what the file calls a point.
func (f *pairFile) name(i int) string {
	if f.names != nil {
		return f.names[i]
	}
	return strconv.Itoa(i + f.base)
}

func (f *pairFile) pairName(i, j int) string {
	return fmt.Sprintf("points %s and %s", f.name(i), f.name(j))
}

// beside returns a table of only the names and text that go with the points.
func (f *pairFile) beside() *table.Table {
	t := &table.Table{Path: f.path, Rows: f.points, Labels: f.names}
	if f.square != nil {
		t.Corner = f.square.Corner
		for _, column := range f.square.Text {
			t.Text = append(t.Text, table.TextColumn{Name: column.Name, Cells: column.Cells})
		}
	}
	return t
}

// pairReading says how to read a pairFile.
type pairReading struct {
	text table.Options
	// form is detected if it is empty, and flag is what sets it.
	form pairForm
	flag string
	// anyDiagonal is for weights, whose diagonal means nothing.
	anyDiagonal bool
}

// readPairFile reads a matrix, a triangle or a list.
func (a *app) readPairFile(path string, how pairReading) (*pairFile, error) {
	how.text.Ragged, how.text.Sparse = true, true
	t, err := a.readTable(path, how.text)
	if err != nil {
		return nil, err
	}
	if t.Sparse {
		return coordinateFile(t)
	}
	f, err := a.chooseForm(t, how)
	switch {
	case err != nil:
		return nil, err
	case f.square != nil:
		tablein.Warn(a.Console, f.square.Notes[len(t.Notes):]...)
	default:
		a.warnOfLookalikes(f)
	}
	return f, nil
}

func (a *app) chooseForm(t *table.Table, how pairReading) (*pairFile, error) {
	// The list goes first, since making a square rearranges the table.
	list, listErr := listFile(t)
	if how.form == listForm || how.form == "" && listErr == nil && headsPairs(list.list.Header) {
		return list, listErr
	}
	square, squareErr := squareFile(t)
	switch {
	case how.form == matrixForm, squareErr == nil && listErr != nil:
		return square, squareErr
	case squareErr == nil:
		return a.settleForm(square, list, how)
	case listErr == nil && headsOtherColumns(list.list.Header):
		return nil, list.errorf("its columns are %s, which do not look like two points and then their distance: give distances in that order, or confirm it with %s list",
			strings.Join(list.list.Header, ", "), how.flag)
	case listErr == nil, t.Cols <= 3 && t.Rows > t.Cols+1:
		return list, listErr
	}
	return nil, squareErr
}

// headsPairs recognises the usual headings of two columns of points.
func headsPairs(header []string) bool {
	usual := []string{"i j", "j i", "from to", "source target", "row col", "row column"}
	return len(header) >= 2 && slices.Contains(usual, strings.ToLower(header[0]+" "+header[1]))
}

// headsOtherColumns recognises coordinates, and a list that puts its values first.
func headsOtherColumns(header []string) bool {
	return header != nil && (strings.EqualFold(strings.Join(header, " "), "x y z") || headsPairs(header[1:]))
}

// warnOfLookalikes tells of two names in a list that may be meant as one point.
func (a *app) warnOfLookalikes(f *pairFile) {
	spelling := make(map[string]string, len(f.names))
	for _, name := range f.names {
		key := strings.ToLower(strings.TrimRight(norm.NFKC.String(name), ". "))
		if other, seen := spelling[key]; seen {
			a.Warn(fmt.Sprintf("%s: %q and %q are read as two points: spell them alike if they are one", f.path, other, name))
			return
		}
		spelling[key] = name
	}
}

// settleForm chooses for a file with the shape of both, such as three rows of
// three whole numbers.
func (a *app) settleForm(square, list *pairFile, how pairReading) (*pairFile, error) {
	symmetric := square.checkSymmetry() == nil
	hollow := square.checkDiagonal() == nil || how.anyDiagonal && symmetric
	soundList := list.checkDiagonal() == nil && list.checkSymmetry() == nil
	sidesNamed := square.square.Labels != nil && slices.Equal(square.square.Header, square.square.Labels)
	switch {
	case sidesNamed, !soundList && (hollow || symmetric):
		return square, nil
	case hollow && symmetric:
		a.Warn(fmt.Sprintf("%s: it is read as a matrix: %s matrix confirms that, and %[2]s list reads its rows as pairs", square.path, how.flag))
		return square, nil
	case soundList && !hollow && !symmetric:
		a.Warn(fmt.Sprintf("%s: its rows are read as pairs: %s list confirms that, and %[2]s matrix reads it as a matrix", list.path, how.flag))
		return list, nil
	}
	return nil, list.errorf("it could be a matrix or a list of pairs: say which with %s matrix or %[1]s list", how.flag)
}

func listFile(t *table.Table) (*pairFile, error) {
	list, err := t.Pairs()
	if err != nil {
		return nil, tablein.BadInput(err)
	}
	return &pairFile{path: t.Path, points: list.Points, names: list.Names, base: list.Base, list: list, place: t.Place}, nil
}

// coordinateFile takes what a sparse matrix leaves out as unknown, not as zero.
func coordinateFile(t *table.Table) (*pairFile, error) {
	f := &pairFile{path: t.Path, points: t.Rows, base: 1, sparse: true, list: &table.Pairs{Points: t.Rows, Entries: t.Entries, Base: 1}}
	f.place = func(entry int) string { return "entry " + strconv.Itoa(entry+1) }
	if t.Rows != t.Cols || t.Symmetry == table.SkewSymmetric {
		return nil, f.errorf("it is %d×%d or skew-symmetric: give a square, symmetric matrix", t.Rows, t.Cols)
	}
	return f, nil
}

func squareFile(t *table.Table) (*pairFile, error) {
	orderColumnsAsRows(t)
	square, err := t.Square()
	if err != nil {
		return nil, tablein.BadInput(err)
	}
	f := &pairFile{path: t.Path, points: square.Rows, names: square.Labels, base: 1, square: square}
	if f.names == nil {
		f.names = square.Header
	}
	return f, nil
}

// orderColumnsAsRows rearranges a matrix whose two sides list the same names in
// different orders, as a pivot table may.
func orderColumnsAsRows(t *table.Table) {
	if t.Header == nil || t.Rows != t.Cols || slices.Equal(t.Header, t.Labels) {
		return
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(t.Labels)))
	if !slices.Equal(sorted, slices.Sorted(slices.Values(t.Header))) {
		return
	}
	from := make([]int, t.Cols)
	for j, label := range t.Labels {
		from[j] = slices.Index(t.Header, label)
	}
	for i := range t.Rows {
		row := slices.Clone(t.Row(i))
		for j, k := range from {
			t.Row(i)[j] = row[k]
		}
	}
	t.Header = t.Labels
}
