package table

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
)

// Write writes the table so that Read returns the same numbers exactly. Only
// CSV and TSV keep the names and the text, only .npy a Shape, and only Matrix
// Market takes a Sparse table.
func Write(w io.Writer, format Format, t *Table) error {
	if format == MatrixMarket {
		if err := t.checkSizes(); err != nil {
			return err
		}
		return writeMatrixMarket(w, t)
	}
	return NewWriter(w, format, t.Rows).Write(t)
}

// Writer writes a .npy, CSV or TSV file in blocks of rows. It holds nothing
// back, so there is nothing to close.
type Writer struct {
	out     *bufio.Writer
	format  Format
	rows    int
	started bool
}

const bufferBytes = 64 << 10

// NewWriter begins a file whose blocks will add up to so many rows.
func NewWriter(w io.Writer, format Format, rows int) *Writer {
	return &Writer{out: bufio.NewWriterSize(w, bufferBytes), format: format, rows: rows}
}

// Write appends a block. The first one gives the file its header, and the
// others must have the same columns.
func (w *Writer) Write(block *Table) error {
	if err := block.checkSizes(); err != nil {
		return err
	}
	switch {
	case block.Sparse:
		return errors.New("a sparse matrix can be written only as Matrix Market: end the name with .mtx")
	case w.format == MatrixMarket:
		return errors.New("a Matrix Market file cannot be written row by row: end the name with .npy, .csv or .tsv")
	case w.format == NPY:
		w.writeNPY(block)
	default:
		w.writeDelimited(block)
	}
	w.started = true
	return w.out.Flush()
}

// put ignores errors because the buffer keeps the first one for Flush.
func put(out *bufio.Writer, p []byte) { _, _ = out.Write(p) }

func (t *Table) checkSizes() error {
	fits := func(names []string, n int) bool { return names == nil || len(names) == n }
	cells := t.Rows * t.Cols
	numbersFit := (t.Sparse || len(t.Data) == cells) && (t.Imag == nil || len(t.Imag) == cells)
	namesFit := fits(t.Header, t.Cols) && fits(t.Labels, t.Rows)
	textFits := !slices.ContainsFunc(t.Text, func(c TextColumn) bool { return len(c.Cells) != t.Rows })
	if !numbersFit || !namesFit || !textFits {
		return fmt.Errorf("the numbers or names do not fit a table of %d×%d", t.Rows, t.Cols)
	}
	return nil
}

func (w *Writer) writeNPY(t *Table) {
	if !w.started {
		dtype := "<f8"
		if t.Imag != nil {
			dtype = "<c16"
		}
		put(w.out, npyHeader(dtype, append([]int{w.rows}, t.rowShape()...)))
	}
	if t.Imag == nil && machineIsLittleEndian() {
		put(w.out, view[byte](t.Data))
		return
	}
	for i, x := range t.Data {
		element := binary.LittleEndian.AppendUint64(w.out.AvailableBuffer(), math.Float64bits(x))
		if t.Imag != nil {
			element = binary.LittleEndian.AppendUint64(element, math.Float64bits(t.Imag[i]))
		}
		put(w.out, element)
	}
}

// rowShape returns the dimensions after the first: Shape's, if they still fit.
func (t *Table) rowShape() []int {
	if len(t.Shape) == 1 && t.Cols == 1 || len(t.Shape) == 3 && t.Shape[1]*t.Shape[2] == t.Cols {
		return t.Shape[1:]
	}
	return []int{t.Cols}
}

// appendNumber writes the shortest digits that read back as x.
func appendNumber(p []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return append(p, "Inf"...) // a spreadsheet would take +Inf for a formula
	case size >= 1e-4 && size < 1e15:
		return strconv.AppendFloat(p, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(p, x, 'g', -1, 64)
}
