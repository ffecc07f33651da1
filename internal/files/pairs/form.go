package pairs

import (
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/files/table"
)

// expectation is what is known of a file's form before it is read.
type expectation struct {
	form Form
	// anyDiagonal is for weights, whose diagonal means nothing.
	anyDiagonal bool
}

// chooseForm reads a dense table as a matrix or as a list.
func (r Reader) chooseForm(t *table.Table, expected expectation) (*File, error) {
	// The list goes first, since making a square rearranges the table.
	list, listErr := listFile(t)
	canBeList := listErr == nil
	headedAsList := canBeList && headsPairs(list.list.Header)
	if expected.form == List || expected.form == Detect && headedAsList {
		return list, listErr
	}

	square, squareErr := squareFile(t)
	canBeSquare := squareErr == nil
	switch {
	case expected.form == Matrix, canBeSquare && !canBeList:
		return square, squareErr
	case canBeSquare:
		return r.settleForm(square, list, expected)
	case canBeList && headsOtherColumns(list.list.Header):
		return nil, inFile(t.Path, OtherColumns.errorf(
			"its columns are %s, which do not look like two points and then their distance: "+
				"give distances in that order", strings.Join(list.list.Header, ", ")))
	case canBeList:
		return list, nil
	}

	// It is neither, so report the error of the form that its shape suggests.
	if t.Cols <= 3 && t.Rows > t.Cols+1 {
		return nil, listErr
	}
	return nil, squareErr
}

// settleForm chooses for a file with the shape of both, such as three rows of
// three whole numbers.
func (r Reader) settleForm(square, list *File, expected expectation) (*File, error) {
	symmetric := square.checkSymmetry() == nil
	hollow := square.checkDiagonal() == nil || expected.anyDiagonal && symmetric
	soundList := list.checkDiagonal() == nil && list.checkSymmetry() == nil
	sidesNamed := square.square.Labels != nil && slices.Equal(square.square.Header, square.square.Labels)
	switch {
	case sidesNamed, !soundList && (hollow || symmetric):
		return square, nil
	case hollow && symmetric:
		r.warn(inFile(square.Path, MatrixAssumed.errorf("it is read as a matrix")))
		return square, nil
	case soundList && !hollow && !symmetric:
		r.warn(inFile(list.Path, ListAssumed.errorf("its rows are read as pairs")))
		return list, nil
	}
	return nil, inFile(list.Path, AmbiguousForm.errorf("it could be a matrix or a list of pairs"))
}

// headsPairs recognises the usual headings of two columns of points.
func headsPairs(header []string) bool {
	usual := []string{"i j", "j i", "from to", "source target", "row col", "row column"}
	return len(header) >= 2 && slices.Contains(usual, strings.ToLower(header[0]+" "+header[1]))
}

// headsOtherColumns recognises coordinates, and a list that puts its values first.
func headsOtherColumns(header []string) bool {
	if header == nil {
		return false
	}
	return strings.EqualFold(strings.Join(header, " "), "x y z") || headsPairs(header[1:])
}

// LooksLikeDistances reports whether a table is square and symmetric, with a zero diagonal.
func LooksLikeDistances(t *table.Table) bool {
	f := File{Points: t.Rows, square: t}
	return t.Rows == t.Cols && f.checkDiagonal() == nil && f.checkSymmetry() == nil
}
