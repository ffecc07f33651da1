package projectcmd

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// input reads the problems of a batch, a block at a time.
type input struct {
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
func (in *input) measure() error {
	if err := in.measureTargets(); err != nil {
		return err
	}
	if !in.matchOperators() {
		return in.mismatch()
	}
	if err := checkSvecLength(in.operators.Path, in.size); err != nil {
		return err
	}
	if in.height < in.size || in.height > batch.MaxObservations {
		return fmt.Errorf("%s: a problem has %s: give from %d, one for each unknown, to %d",
			in.targets.Path, english.Count(in.height, "observation"), in.size, batch.MaxObservations)
	}
	if in.rowsEach > 0 {
		return nil
	}
	shared, err := in.operators.Next(in.operators.Rows)
	if err != nil {
		return err
	}
	in.shared = shared.Data
	return shared.CheckFinite()
}

func (in *input) measureTargets() error {
	targets := in.targets
	if len(targets.Shape) == 3 {
		return fmt.Errorf("%s: it has the shape %s, but each problem must be one row: "+
			"list each matrix as its svec, which --help describes", targets.Path, shapeOf(targets))
	}
	in.vector = targets.Cols == 1 && in.operators.Cols > 1
	if in.vector {
		in.problems = 1
		in.height = targets.Rows
	} else {
		in.problems = targets.Rows
		in.height = targets.Cols
	}
	if in.leastSquares {
		return nil
	}
	return checkSvecLength(targets.Path, in.height)
}

// matchOperators finds how the file's rows make operators of the right height.
func (in *input) matchOperators() bool {
	rows, cols, shape := in.operators.Rows, in.operators.Cols, in.operators.Shape
	// Where a row holds a whole operator, a single row is shared.
	wholeRowsFit := rows == 1 || rows == in.problems
	wholeRowsEach := min(rows-1, 1)
	switch {
	case len(shape) == 3: // an array of matrices
		if shape[1] != in.height || !wholeRowsFit {
			return false
		}
		in.size = shape[2]
		in.rowsEach = wholeRowsEach
	case rows == in.height && cols <= in.height: // one matrix
		in.size = cols
	case rows == in.problems*in.height: // stacked
		in.size = cols
		in.rowsEach = in.height
	case wholeRowsFit && cols%in.height == 0: // flattened
		in.size = cols / in.height
		in.rowsEach = wholeRowsEach
	default:
		return false
	}
	return in.leastSquares || in.size == in.height
}

// mismatch says which shapes of operators would fit the targets.
func (in *input) mismatch() error {
	width := strconv.Itoa(in.height)
	if in.leastSquares {
		width = "k"
	}
	matrix := fmt.Sprintf("%d, %s", in.height, width)
	return fmt.Errorf("%s: it has the shape %s, but %s holds %s of %s: "+
		"give one matrix of (%s), or (%d, %s) for one each",
		in.operators.Path, shapeOf(in.operators),
		in.targets.Path, english.Count(in.problems, "problem"), english.Count(in.height, "number"),
		matrix, in.problems, matrix)
}

func isSvecLength(length int) bool {
	order := svec.Order(length)
	return svec.Len(order) == length && order <= batch.MaxOrder
}

func checkSvecLength(path string, length int) error {
	if isSvecLength(length) {
		return nil
	}
	return fmt.Errorf("%s: a matrix X would have %d entries, but one of order m has m(m+1)/2 (1, 3, 6, 10, … %d): "+
		"give its svec, which --help describes, or --row-labels if the first column is an index",
		path, length, svec.Len(batch.MaxOrder))
}

// shapeOf writes a file's shape as NumPy would: (2, 3).
func shapeOf(r *table.Reader) string {
	shape := r.Shape
	if shape == nil {
		shape = []int{r.Rows, r.Cols}
	}
	var lengths []string
	for _, length := range shape {
		lengths = append(lengths, strconv.Itoa(length))
	}
	return "(" + strings.Join(lengths, ", ") + ")"
}

func (in *input) batchOf(operators, targets []float64) batch.Problems {
	problems := batch.Problems{Order: svec.Order(in.size), Operators: operators, Targets: targets}
	if in.leastSquares {
		problems.Observations = in.height
	}
	return problems
}

// numbersEach counts what is held for each problem of a block.
func (in *input) numbersEach() int {
	const statusAndResidual = 2
	ownOperator := in.rowsEach * in.operators.Cols
	return ownOperator + in.height + in.size + statusAndResidual
}

// next reads n problems. The table has a row for each, with its names.
func (in *input) next(n int) (batch.Problems, *table.Table, error) {
	targets, err := in.nextTargets(n)
	if err != nil {
		return batch.Problems{}, nil, err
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

func (in *input) nextTargets(n int) (*table.Table, error) {
	if !in.vector {
		return in.targets.Next(n)
	}
	column, err := in.targets.Next(in.height)
	if err != nil {
		return nil, err
	}
	return &table.Table{Rows: 1, Cols: in.height, Data: column.Data}, nil
}
