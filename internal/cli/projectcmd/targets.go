package projectcmd

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// measureTargets finds how many problems there are, and how each is written.
func (in *input) measureTargets() error {
	targets := in.targets
	in.problems, in.height = targets.Rows, targets.Cols
	if len(targets.Shape) == 3 {
		return in.measureMatrices()
	}
	names := columnNames(targets)
	isColumn, err := in.measureColumn()
	if err != nil || in.leastSquares {
		return err
	}
	if isColumn && in.whole != nil {
		names = in.whole.Labels
	}
	if in.arrangement, in.named = arrangementOf(names); in.named {
		in.height = svec.Len(in.arrangement.order)
		return checkSvecLength(targets, in.height)
	}
	if isMatrix, err := in.measureLoneMatrix(); isMatrix || err != nil {
		return err
	}
	if isTensorLike := len(names) > 1 && entryPatterns[0].MatchString(strings.ToLower(names[0])); isTensorLike {
		in.note(targets.Path, "its columns %s are not each entry of a matrix once, so they are taken by position",
			strings.Join(names, ", "))
	}
	return checkSvecLength(targets, in.height)
}

// measureColumn recognises the only target standing in a column, which could also
// be many of order 1.
func (in *input) measureColumn() (isOne bool, err error) {
	targets := in.targets
	if targets.Cols > 1 {
		return false, nil
	}
	var column *table.Table // nil if it is too long to be one target
	if targets.Rows <= batch.MaxObservations {
		if column, err = targets.Peek(); err != nil {
			return false, err
		}
		_, isNamed := arrangementOf(column.Labels)
		isOne = isNamed || len(targets.Shape) == 1 && isSvecLength(targets.Rows)
	}
	if in.operators != nil {
		isOne = in.operators.Cols > 1
	}
	if isOne {
		in.whole = column
		in.problems, in.height = 1, targets.Rows
	}
	return isOne, nil
}

// columnNames returns a file's header, or the names in a comment above its rows.
func columnNames(file *table.Reader) []string {
	if file.Header != nil {
		return file.Header
	}
	return file.Commented
}

// measureMatrices is for an array of three dimensions.
func (in *input) measureMatrices() error {
	targets := in.targets
	order := targets.Shape[1]
	switch {
	case in.leastSquares:
		return fmt.Errorf("%s: it has the shape %s, but each problem must be one row: reshape it to (n, N)",
			targets.Path, shapeOf(targets))
	case order != targets.Shape[2] || order > batch.MaxOrder:
		return fmt.Errorf("%s: it has the shape %s, but n matrices have (n, m, m), with m at most %d: "+
			"move the axis that counts them to the front", targets.Path, shapeOf(targets), batch.MaxOrder)
	}
	in.arrangement = arrangement{order: order, full: true}
	in.height = svec.Len(order)
	return nil
}

// measureLoneMatrix recognises a file that is one symmetric matrix. Beside an
// operator that fits them, its rows are problems even so.
func (in *input) measureLoneMatrix() (bool, error) {
	targets := in.targets
	order := targets.Rows
	mayBeRows := isSvecLength(order)
	fitsRows := in.operators != nil && in.operators.Cols != svec.Len(order)
	if order != targets.Cols || order < 2 || mayBeRows && fitsRows || order > mostSvec {
		return false, nil
	}
	matrix, err := targets.Peek()
	if err != nil {
		return false, err
	}
	isSymmetric := !math.IsNaN(svec.FromMatrices(matrix.Data, order)[0])
	if in.operators == nil && order <= batch.MaxOrder && isMeantAsMatrix(matrix) {
		mayBeRows = false
	}
	switch {
	case order > batch.MaxOrder && (isSymmetric && in.operators == nil || !mayBeRows):
		return false, fmt.Errorf("%s: it is a matrix of order %d, and the limit is %d: give smaller matrices",
			targets.Path, order, batch.MaxOrder)
	case mayBeRows && (!isSymmetric || order > batch.MaxOrder):
		if in.operators == nil {
			in.note(targets.Path, "it is square but not symmetric, so its rows are read as %d svecs", order)
		}
		return false, nil
	case !isSymmetric:
		return false, fmt.Errorf("%s: it is square but not symmetric: make its two triangles equal", targets.Path)
	}
	in.whole = matrix
	in.arrangement = arrangement{order: order, full: true}
	in.problems, in.height = 1, svec.Len(order)
	return true, matrix.CheckFinite()
}

// isMeantAsMatrix recognises a square table with the same names on both sides, or
// one that is symmetric but for rounding or a slip.
func isMeantAsMatrix(t *table.Table) bool {
	if t.Header != nil && slices.Equal(t.Header, t.Labels) {
		return true
	}
	var asymmetry, size float64
	for i := range t.Rows {
		for j := range i {
			asymmetry += math.Abs(t.Row(i)[j] - t.Row(j)[i])
			size += math.Abs(t.Row(i)[j] + t.Row(j)[i])
		}
	}
	const slight = 0.02
	return asymmetry < slight*size
}

// settleColumns finds the order of the operators' columns. A file without names
// follows the other one, as the product MX demands.
func (in *input) settleColumns() {
	a := &in.arrangement
	a.order, a.plain = svec.Order(in.size), in.plain
	if !a.full {
		in.operatorPlaces = a.places
	}
	source := in.targets
	if in.operators != nil && in.operators.Cols == in.size {
		if own, found := arrangementOf(columnNames(in.operators)); found && !own.full {
			in.operatorPlaces = own.places
			if !in.named && !a.full {
				a.places, source = own.places, in.operators
			}
		}
	}
	switch {
	case a.full || in.plainGiven:
	case in.named && in.operators == nil: // with no operator, nothing calls for an svec
		a.plain = true
		in.note(source.Path, "its names give the order of the entries, which are read as the matrix's own: "+
			"--plain confirms that, and --plain=false reads those off the diagonal as times √2, as in an svec")
	case in.leastSquares && a.places != nil:
		in.note(source.Path, "its names give the order of the answers' entries, which have the svec's factors of √2")
	case a.places != nil:
		in.note(source.Path, "its names give the order of the entries; those off the diagonal are read as "+
			"times √2, as in an svec: give --plain if they are the matrix's own")
	}
	if !in.leastSquares {
		in.operatorPlaces = bothWays(in.operatorPlaces)
	}
}

// nextTargets returns the rows of n problems, with their names.
func (in *input) nextTargets(n int) (*table.Table, error) {
	if in.whole != nil {
		return &table.Table{Rows: 1, Cols: len(in.whole.Data), Data: in.whole.Data}, nil
	}
	return in.targets.Next(n)
}

// isLoneMatrix reports whether the file of targets is one matrix.
func (in *input) isLoneMatrix() bool { return in.whole != nil && in.whole.Cols > 1 }
