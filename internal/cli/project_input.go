package cli

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// projectInput reads the problems of a batch, a block at a time.
type projectInput struct {
	operators, targets *table.Reader
	leastSquares       bool

	problems int
	// An operator has height rows, like a target, and size columns, like an answer.
	height, size int
	// vector says that the only target stands in a column.
	vector bool
	// rowsEach is the rows of the file that make one problem's operator, or zero
	// if all have the one in shared.
	rowsEach int
	shared   []float64
}

// measure works out the batch from the shapes of its two files.
func (in *projectInput) measure() (err error) {
	operators, targets := in.operators, in.targets
	if len(targets.Shape) == 3 {
		return fmt.Errorf("%s: it has the shape %s, but each problem must be one row: list each matrix as its svec, which --help describes", targets.Path, shapeOf(targets))
	}
	in.problems, in.height = targets.Rows, targets.Cols
	if in.vector = targets.Cols == 1 && operators.Cols > 1; in.vector {
		in.problems, in.height = 1, targets.Rows
	}
	if !in.leastSquares {
		if err := checkSvecLength(targets.Path, in.height); err != nil {
			return err
		}
	}
	if !in.matchOperators() {
		k := strconv.Itoa(in.height)
		if in.leastSquares {
			k = "k"
		}
		return fmt.Errorf("%s: it has the shape %s, but %s holds %s of %s: give one matrix of (%d, %s), or (%d, %[6]d, %[7]s) for one each",
			operators.Path, shapeOf(operators), targets.Path, english.Count(in.problems, "problem"), english.Count(in.height, "number"), in.height, k, in.problems)
	}
	if err := checkSvecLength(operators.Path, in.size); err != nil {
		return err
	}
	if in.height < in.size || in.height > batch.MaxObservations {
		return fmt.Errorf("%s: a problem has %s: give from %d, one for each unknown, to %d", targets.Path, english.Count(in.height, "observation"), in.size, batch.MaxObservations)
	}
	if in.rowsEach > 0 {
		return nil
	}
	shared, err := operators.Next(operators.Rows)
	if err != nil {
		return err
	}
	in.shared = shared.Data
	return shared.CheckFinite()
}

// matchOperators finds how the file's rows make operators of the right height.
func (in *projectInput) matchOperators() bool {
	rows, cols, shape := in.operators.Rows, in.operators.Cols, in.operators.Shape
	switch {
	case len(shape) == 3 && (shape[1] != in.height || rows != 1 && rows != in.problems):
		return false
	case len(shape) == 3:
		in.size, in.rowsEach = shape[2], min(rows-1, 1)
	case rows == in.height && cols <= in.height:
		in.size = cols
	case rows == in.problems*in.height: // stacked
		in.size, in.rowsEach = cols, in.height
	case (rows == in.problems || rows == 1) && cols%in.height == 0: // flattened
		in.size, in.rowsEach = cols/in.height, min(rows-1, 1)
	default:
		return false
	}
	return in.leastSquares || in.size == in.height
}

func checkSvecLength(path string, k int) error {
	if order := svec.Order(k); svec.Len(order) != k || order > batch.MaxOrder {
		return fmt.Errorf("%s: a matrix X would have %d entries, but one of order m has m(m+1)/2 (1, 3, 6, 10, … %d): give its svec, which --help describes, or --row-labels if the first column is an index",
			path, k, svec.Len(batch.MaxOrder))
	}
	return nil
}

func shapeOf(r *table.Reader) string {
	shape := r.Shape
	if shape == nil {
		shape = []int{r.Rows, r.Cols}
	}
	return "(" + strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", ", ") + ")"
}

func (in *projectInput) batchOf(operators, targets []float64) batch.Problems {
	problems := batch.Problems{Order: svec.Order(in.size), Operators: operators, Targets: targets}
	if in.leastSquares {
		problems.Observations = in.height
	}
	return problems
}

// numbersEach counts what is held for each problem of a block.
func (in *projectInput) numbersEach() int {
	return in.height + in.size + 2 + in.rowsEach*in.operators.Cols
}

// next reads n problems. The table has a row for each, with its names.
func (in *projectInput) next(n int) (batch.Problems, *table.Table, error) {
	rows := n
	if in.vector {
		rows = in.height
	}
	targets, err := in.targets.Next(rows)
	if err != nil {
		return batch.Problems{}, nil, err
	}
	if in.vector {
		targets = &table.Table{Rows: 1, Cols: in.height, Data: targets.Data}
	}
	if in.rowsEach == 0 {
		return in.batchOf(in.shared, targets.Data), targets, nil
	}
	operators, err := in.operators.Next(n * in.rowsEach)
	if err != nil {
		return batch.Problems{}, nil, err
	}
	return in.batchOf(operators.Data, targets.Data), targets, nil
}
