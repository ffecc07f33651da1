package cli

import (
	"cmp"
	"context"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/conefit/conefit/internal/files/table"
)

// mostRowsOnTerminal is the longest result that is shown for want of -o.
const mostRowsOnTerminal = 50

// deliver writes a result of so many rows to path. With no path it goes to
// standard output, unless --json has taken that or it would flood a terminal.
func (r *edmRun) deliver(path string, rows int, write func(io.Writer, table.Format) error) error {
	if path != "" {
		format, err := table.FormatOf(path)
		if err != nil {
			return err
		}
		return r.files.Write(path, func(w io.Writer) error { return write(w, format) })
	}
	file, isFile := r.Stdout.(*os.File)
	if r.JSON || rows > mostRowsOnTerminal && isFile && term.IsTerminal(int(file.Fd())) {
		r.summary.hint = "give -o FILE, or redirect the output"
		return nil
	}
	r.printed = true
	return write(r.Stdout, table.CSV)
}

func (f *pairFile) hasHeader() bool {
	return f.square != nil && f.square.Header != nil || f.list != nil && f.list.Header != nil
}

// writeDistances writes all the distances, in the user's form, a row at a time.
func (r *edmRun) writeDistances(ctx context.Context, squared func(i, j int) float64) error {
	n := r.in.points
	distance := func(i, j int) float64 { return r.fromSquared(squared(i, j)) }
	asList, rows := cmp.Or(r.outForm, r.in.form()) == listForm, n
	if asList {
		rows = n * (n - 1) / 2
	}
	return r.deliver(r.out, rows, func(w io.Writer, format table.Format) error {
		if format == table.MatrixMarket { // it cannot be written in parts
			return table.Write(w, format, r.matrixRows(0, n, distance))
		}
		writer := table.NewWriter(w, format, rows)
		var entries []table.Entry
		for i := range n {
			var block *table.Table
			if asList {
				entries = entries[:0]
				for j := i + 1; j < n; j++ {
					entries = append(entries, table.Entry{Row: i, Col: j, Value: distance(i, j)})
				}
				block = r.listRows(entries, format, "")
			} else {
				block = r.matrixRows(i, i+1, distance)
			}
			if err := cmp.Or(ctx.Err(), writer.Write(block)); err != nil {
				return err
			}
		}
		return nil
	})
}

// matrixRows returns some rows of a matrix, with the input's header and labels.
func (r *edmRun) matrixRows(from, to int, entry func(i, j int) float64) *table.Table {
	n := r.in.points
	t := &table.Table{Rows: to - from, Cols: n, Data: make([]float64, (to-from)*n), Header: r.in.names, Labels: r.in.names}
	if square := r.in.square; square != nil {
		t.Header, t.Labels, t.Corner = square.Header, square.Labels, square.Corner
		for _, column := range square.Text {
			column.Cells = column.Cells[from:to]
			t.Text = append(t.Text, column)
		}
	}
	if t.Labels != nil {
		t.Labels = t.Labels[from:to]
	}
	for k := range t.Data {
		t.Data[k] = entry(from+k/n, k%n)
	}
	return t
}

// listRows returns rows of i,j,value that call the points as the input does. The
// last column takes the input's heading unless one is given.
func (r *edmRun) listRows(entries []table.Entry, format table.Format, heading string) *table.Table {
	var header []string
	if r.in.list != nil && r.in.hasHeader() {
		header = []string{r.in.list.Header[0], r.in.list.Header[1], cmp.Or(heading, r.in.list.Header[2])}
	} else if r.in.hasHeader() {
		header = []string{"i", "j", cmp.Or(heading, "distance")}
	}
	if r.in.names == nil || format == table.NPY {
		t := &table.Table{Rows: len(entries), Cols: 3, Header: header}
		for _, e := range entries {
			t.Data = append(t.Data, float64(e.Row+r.in.base), float64(e.Col+r.in.base), e.Value)
		}
		return t
	}
	t := &table.Table{Rows: len(entries), Cols: 1, Text: make([]table.TextColumn, 2)}
	if header != nil {
		t.Text[0].Name, t.Text[1].Name, t.Header = header[0], header[1], header[2:]
	}
	for _, e := range entries {
		t.Text[0].Cells, t.Text[1].Cells = append(t.Text[0].Cells, r.in.names[e.Row]), append(t.Text[1].Cells, r.in.names[e.Col])
		t.Data = append(t.Data, e.Value)
	}
	return t
}

// writeEntries writes part of a symmetric matrix, as a list or as Matrix Market.
func (r *edmRun) writeEntries(path string, entries []table.Entry, heading string) error {
	return r.deliver(path, len(entries), func(w io.Writer, format table.Format) error {
		if format != table.MatrixMarket {
			return table.Write(w, format, r.listRows(entries, format, heading))
		}
		t := &table.Table{Rows: r.in.points, Cols: r.in.points, Sparse: true, Symmetry: table.Symmetric}
		seen := make(map[[2]int]bool, len(entries)) // a reader would add up repeats
		for _, e := range entries {
			if pair := [2]int{min(e.Row, e.Col), max(e.Row, e.Col)}; !seen[pair] {
				t.Entries, seen[pair] = append(t.Entries, e), true
			}
		}
		return table.Write(w, format, t)
	})
}
