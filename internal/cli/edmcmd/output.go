package edmcmd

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
func (r *run) deliver(path string, rows int, write func(io.Writer, table.Format) error) error {
	if path != "" {
		return r.outputs.Fill(path, write)
	}
	floods := rows > mostRowsOnTerminal && isTerminal(r.console.Stdout)
	if r.console.JSON || floods {
		r.summary.hint = "give -o FILE, or redirect the output"
		return nil
	}
	r.printed = true
	return write(r.console.Stdout, table.CSV)
}

func isTerminal(w io.Writer) bool {
	file, isFile := w.(*os.File)
	return isFile && term.IsTerminal(int(file.Fd()))
}

// writeDistances delivers all the distances, in the user's form and scale.
func (r *run) writeDistances(ctx context.Context, squared func(i, j int) float64) error {
	form := cmp.Or(r.job.outForm, r.in.Form())
	distance := func(i, j int) float64 { return r.job.scale.FromSquared(squared(i, j)) }
	return r.deliver(r.job.out, r.in.RowsAs(form), func(w io.Writer, format table.Format) error {
		return r.in.WriteAll(ctx, w, format, form, distance)
	})
}

// writeEntries delivers part of a symmetric matrix.
func (r *run) writeEntries(path string, entries []table.Entry, heading string) error {
	return r.deliver(path, len(entries), func(w io.Writer, format table.Format) error {
		return r.in.WriteEntries(w, format, entries, heading)
	})
}
