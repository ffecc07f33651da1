package pairs

import (
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/files/table"
)

// expectation is what is known of a file's form before it is read.
type expectation struct {
	form Form
	// keyword picks the heading of a list's values, if it has several columns of numbers.
	keyword string
	// anyDiagonal is for weights, whose diagonal means nothing.
	anyDiagonal bool
}

// chooseForm reads a table as a matrix or as a list.
func (r Reader) chooseForm(t *table.Table, expected expectation) (*File, error) {
	if t.Sparse {
		return sparseFile(t)
	}
	// The list goes first, since making a square rearranges the table.
	list, listErr := listFile(t, expected.keyword)
	canBeList := listErr == nil
	if expected.form == List || expected.form == Detect && canBeList && list.isHeadedAsList(t) {
		return list, listErr
	}
	isNarrow := t.Cols <= 3 && t.Rows > t.Cols+1 && !t.IsVector()
	isHeaded := len(t.Header) > 2 && table.HeadsPoints(t.Header[0], t.Header[1])
	isOneRow := t.Rows == 1 && t.IsVector()

	square, squareErr := squareFile(t)
	canBeSquare := squareErr == nil
	switch {
	case expected.form == Matrix:
		return square, squareErr
	case !canBeList && !canBeSquare && (isNarrow || isHeaded):
		return nil, listErr
	case !canBeList:
		return square, squareErr
	case list.list.Unused != nil:
		mayBeWeights := expected.anyDiagonal && list.Names == nil
		isMatrix := canBeSquare && (mayBeWeights || square.checkDiagonal() == nil || square.checkSymmetry() == nil)
		if isMatrix || !list.looksListed(expected) {
			return square, squareErr
		}
		return list, nil
	case isOneRow:
		if !expected.anyDiagonal {
			r.warn(inFile(list.Path, ListAssumed.errorf("its row is read as one pair, not as condensed distances")))
		}
		return list, nil
	case canBeSquare:
		return r.settleForm(square, list, expected)
	case strings.EqualFold(strings.Join(list.list.Header, " "), "x y z"):
		return nil, inFile(t.Path, OtherColumns.errorf(
			"its columns are %s, which do not look like two points and then their distance: "+
				"compute the distances if they are coordinates", strings.Join(list.list.Header, ", ")))
	}
	return list, nil
}

// isHeadedAsList tells the headings i and j from the names of two of a matrix's points.
func (f *File) isHeadedAsList(t *table.Table) bool {
	mayNamePoints := f.list.Unused != nil && t.Rows == t.Cols && t.Text == nil
	if mayNamePoints {
		matrix := File{Points: t.Rows, square: t}
		return f.list.Headed && matrix.checkDiagonal() != nil
	}
	return f.list.Headed
}

// looksListed tells a list with more columns than it needs from a table of other
// things: its points recur, and it does not contradict itself.
func (f *File) looksListed(expected expectation) bool {
	if f.Names != nil {
		return f.Points <= len(f.list.Entries)+1
	}
	firsts := map[int]bool{}
	for _, entry := range f.list.Entries {
		firsts[entry.Row] = true
	}
	recurs := len(firsts) < len(f.list.Entries) && len(f.usedPoints()) <= len(f.list.Entries)+1
	return recurs && (expected.anyDiagonal || f.checkDiagonal() == nil) && f.checkSymmetry() == nil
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

// LooksLikeDistances reports whether a table is square and symmetric, with a zero diagonal.
func LooksLikeDistances(t *table.Table) bool {
	f := File{Points: t.Rows, square: t}
	return t.Rows == t.Cols && f.checkDiagonal() == nil && f.checkSymmetry() == nil
}
