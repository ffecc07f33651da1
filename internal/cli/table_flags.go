package cli

import (
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/cli/tablein"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/files/table"
)

// addTableFlags adds the flags that settle an ambiguous text file.
func addTableFlags(flags *pflag.FlagSet, opts *table.Options) {
	addChoice(flags, &opts.Header, "header", "the first row of a text file")
	addChoice(flags, &opts.RowLabels, "row-labels", "the first column of a text file")
	flags.Var(flagvalue.Parsed(&opts.Decimal, "", parseDecimal), "decimal", "decimal `MARK` of a text file: point or comma (default detected)")
}

// addChoice adds --name and --no-name, of which the later one counts.
func addChoice(flags *pflag.FlagSet, choice *table.Choice, name, subject string) {
	set := func(ifTrue, ifFalse table.Choice) func(string) error {
		return func(text string) error {
			on, err := strconv.ParseBool(text)
			if err != nil {
				return errors.New("it takes no value")
			}
			if *choice = ifFalse; on {
				*choice = ifTrue
			}
			return nil
		}
	}
	flags.BoolFunc(name, subject+" holds names (default detected)", set(table.Yes, table.No))
	flags.BoolFunc("no-"+name, subject+" holds data", set(table.No, table.Yes))
}

func parseDecimal(s string) (byte, error) {
	switch strings.ToLower(s) {
	case ".", "point", "dot":
		return '.', nil
	case ",", "comma":
		return ',', nil
	}
	return 0, errors.New("choose from point, comma")
}

// readTable reads a whole table and passes on its notes as warnings.
func (a *app) readTable(path string, opts table.Options) (*table.Table, error) {
	t, err := table.Read(path, opts)
	if err != nil {
		return nil, tablein.BadInput(err)
	}
	tablein.Warn(a.Console, t.Notes...)
	return t, nil
}

// openTable is readTable for a table that is read in blocks.
func (a *app) openTable(path string, opts table.Options) (*table.Reader, error) {
	r, err := table.Open(path, opts)
	if err != nil {
		return nil, tablein.BadInput(err)
	}
	tablein.Warn(a.Console, r.Notes...)
	return r, nil
}

// writeTable fills one of the outputs in the format of its extension. Check
// that with table.FormatOf before the work is spent.
func writeTable(outputs *outfile.Set, path string, t *table.Table) error {
	format, err := table.FormatOf(path)
	if err != nil {
		return exit.BadInput(err)
	}
	return outputs.Write(path, func(w io.Writer) error { return table.Write(w, format, t) })
}
