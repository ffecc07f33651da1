package cli

import (
	"fmt"
	"io"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// projectOutput is a file with a row for each problem.
type projectOutput struct {
	path   string
	format table.Format
	rows   func(solvedBlock, table.Format) *table.Table
	writer *table.Writer
	err    error // from writing
}

// solvedBlock is a block's result, with the table that names its problems.
type solvedBlock struct {
	*batch.Result
	in      *projectInput
	targets *table.Table
}

func (j projectJob) outputs() (outputs []*projectOutput, err error) {
	for _, output := range []*projectOutput{
		{path: j.answers, rows: solvedBlock.answers},
		{path: j.statuses, rows: solvedBlock.statuses},
		{path: j.residuals, rows: solvedBlock.residuals},
	} {
		if output.path == "" {
			continue
		}
		if output.format, err = table.FormatOf(output.path); err != nil || output.format == table.MatrixMarket {
			return nil, fmt.Errorf("%s: the results are written row by row: end the name with .npy, .csv or .tsv", output.path)
		}
		outputs = append(outputs, output)
	}
	return outputs, nil
}

// whileOpen calls fill while every output has its writer.
func whileOpen(files *outfile.Set, outputs []*projectOutput, rows int, fill func() error) error {
	if len(outputs) == 0 {
		return fill()
	}
	output := outputs[0]
	var inner error
	err := files.Write(output.path, func(w io.Writer) error {
		output.writer = table.NewWriter(w, output.format, rows)
		inner = whileOpen(files, outputs[1:], rows, fill)
		return inner
	})
	if inner != nil && output.err == nil {
		return inner // this file is not to blame
	}
	return err
}

func (o *projectOutput) write(block solvedBlock) error {
	o.err = o.writer.Write(o.rows(block, o.format))
	return o.err
}

// named returns a table with the targets' labels, and a header if they had one.
func (b solvedBlock) named(data []float64, header ...string) *table.Table {
	t := &table.Table{Rows: b.targets.Rows, Cols: len(header), Data: data, Labels: b.targets.Labels, Corner: b.targets.Corner}
	if b.targets.Header != nil {
		t.Header = append([]string{}, header...)
	}
	return t
}

func (b solvedBlock) column(data []float64, name string) *table.Table {
	t := b.named(data, name)
	t.Shape = []int{t.Rows}
	return t
}

func (b solvedBlock) answers(table.Format) *table.Table {
	header := b.targets.Header
	if header == nil || b.in.leastSquares {
		header = nil
		for j := range svec.Order(b.in.size) {
			for i := range j + 1 {
				header = append(header, fmt.Sprintf("x%d_%d", i+1, j+1))
			}
		}
	}
	t := b.named(b.X, header...)
	t.Text = b.targets.Text
	return t
}

func (b solvedBlock) residuals(table.Format) *table.Table { return b.column(b.Residual, "residual") }

// statuses are numbers in .npy, and words in text.
func (b solvedBlock) statuses(format table.Format) *table.Table {
	if format == table.NPY {
		codes := make([]float64, len(b.Status))
		for i, status := range b.Status {
			codes[i] = float64(status)
		}
		return b.column(codes, "status")
	}
	words := make([]string, len(b.Status))
	for i, status := range b.Status {
		words[i] = status.String()
	}
	t := b.named(nil)
	t.Text = []table.TextColumn{{Name: "status", Cells: words}}
	return t
}
