package table

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
)

func writeMatrixMarket(w io.Writer, t *Table) error {
	out := bufio.NewWriterSize(w, bufferBytes)
	field := "real"
	isComplex := t.Imag != nil || slices.ContainsFunc(t.Entries, func(e Entry) bool { return e.Imag != 0 })
	if isComplex {
		field = "complex"
	}
	putValue := func(line []byte, e Entry) {
		line = appendNumber(line, e.Value)
		if isComplex {
			line = appendNumber(append(line, ' '), e.Imag)
		}
		put(out, append(line, '\n'))
	}
	if t.Sparse {
		fmt.Fprintf(out, "%s matrix coordinate %s %s\n%d %d %d\n",
			mtxBanner, field, symmetryNames[t.Symmetry], t.Rows, t.Cols, len(t.Entries))
		for _, e := range t.Entries {
			e = t.Symmetry.lower(e)
			line := strconv.AppendInt(out.AvailableBuffer(), int64(e.Row+1), 10)
			line = append(line, ' ')
			line = strconv.AppendInt(line, int64(e.Col+1), 10)
			line = append(line, ' ')
			putValue(line, e)
		}
		return out.Flush()
	}
	fmt.Fprintf(out, "%s matrix array %s general\n%d %d\n", mtxBanner, field, t.Rows, t.Cols)
	for j := range t.Cols {
		for at := j; at < len(t.Data); at += t.Cols {
			e := Entry{Value: t.Data[at]}
			if isComplex {
				e.Imag = t.Imag[at]
			}
			putValue(out.AvailableBuffer(), e)
		}
	}
	return out.Flush()
}

// lower moves an entry to the triangle that the format lists.
func (s Symmetry) lower(e Entry) Entry {
	if s == General || e.Row >= e.Col {
		return e
	}
	return s.mirror(e)
}

// mirror returns the entry across the diagonal.
func (s Symmetry) mirror(e Entry) Entry {
	e.Row, e.Col = e.Col, e.Row
	switch s {
	case SkewSymmetric:
		e.Value, e.Imag = -e.Value, -e.Imag
	case Hermitian:
		e.Imag = -e.Imag
	}
	return e
}
