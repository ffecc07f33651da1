package pairs

import (
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/conefit/conefit/internal/files/table"
)

// Reader reads distances, and the files that go with them.
type Reader struct {
	// Text describes the distances, if they are text. Other files follow it only
	// where they must.
	Text table.Options
	// Warn, if set, is told of lines skipped and guesses made. A warning may wrap
	// an Error or a table.LayoutError.
	Warn func(warning error)
}

func (r Reader) warn(warnings ...error) {
	if r.Warn == nil {
		return
	}
	for _, warning := range warnings {
		r.Warn(warning)
	}
}

// Read reads distances as a matrix, a triangle or a list. It leaves the values
// to CheckDistances.
func (r Reader) Read(path string, form Form) (*File, error) {
	return r.read(path, r.Text, expectation{form: form, keyword: "dist"})
}

func (r Reader) read(path string, text table.Options, expected expectation) (*File, error) {
	text.Ragged = true
	text.Sparse = true
	t, err := table.Read(path, text)
	if err != nil {
		return nil, err
	}
	r.warn(t.Notes...)
	told := len(t.Notes)
	f, err := r.chooseForm(t, expected)
	if err != nil {
		return nil, err
	}
	f.warn = r.warn
	if f.square != nil {
		// The square's notes begin with the table's, which are told already.
		r.warn(f.square.Notes[told:]...)
		return f, nil
	}
	if unused := f.list.Unused; unused != nil {
		r.warn(errorIn(path, "the values are read from column %s; unused: %s",
			f.list.Used, strings.Join(unused, ", ")))
	}
	if f.dropListedPadding() {
		r.warn(errorIn(path, "each pair is listed once with a zero, and those zeros are read as padding"))
	}
	r.warnOfLookalikes(f)
	return f, nil
}

// dropListedPadding marks as missing the zeros of a padded triangle that was melted
// into a list, and reports whether there were any.
func (f *File) dropListedPadding() bool {
	const leastPairs = 3
	var zeros []int
	others := 0
	for k, entry := range f.list.Entries {
		switch {
		case entry.Row == entry.Col:
		case entry.Value == 0:
			zeros = append(zeros, k)
		case !math.IsNaN(entry.Value):
			others++
		}
	}
	if others < leastPairs || len(zeros) < others {
		return false
	}
	zeroAt := make(map[[2]int]int, len(zeros))
	for _, k := range zeros {
		zeroAt[[2]int{f.list.Entries[k].Row, f.list.Entries[k].Col}] = k
	}
	var padding []int
	for _, entry := range f.list.Entries {
		if entry.Row == entry.Col || entry.Value == 0 {
			continue
		}
		k, faced := zeroAt[[2]int{entry.Col, entry.Row}]
		if !faced {
			return false
		}
		padding = append(padding, k)
	}
	for _, k := range padding {
		f.list.Entries[k].Value = math.NaN()
	}
	return true
}

// warnOfLookalikes tells of two names in a list that may be meant as one point.
func (r Reader) warnOfLookalikes(f *File) {
	spelling := make(map[string]string, len(f.Names))
	for _, name := range f.Names {
		key := strings.ToLower(strings.TrimRight(norm.NFKC.String(name), ". "))
		if other, seen := spelling[key]; seen {
			r.warn(errorIn(f.Path, "%q and %q are read as two points: spell them alike if they are one", other, name))
			return
		}
		spelling[key] = name
	}
}

func listFile(t *table.Table, keyword string) (*File, error) {
	list, err := t.Pairs(keyword)
	if err != nil {
		return nil, err
	}
	return &File{Path: t.Path, Points: list.Points, Names: list.Names, Base: list.Base, list: list, place: t.Place}, nil
}

// sparseFile takes what a sparse matrix leaves out as unknown, not as zero.
func sparseFile(t *table.Table) (*File, error) {
	if t.Rows != t.Cols || t.Symmetry == table.SkewSymmetric {
		return nil, errorIn(t.Path, "it is %d×%d or skew-symmetric: give a square, symmetric matrix", t.Rows, t.Cols)
	}
	return &File{
		Path:   t.Path,
		Points: t.Rows,
		Base:   1,
		list:   &table.Pairs{Points: t.Rows, Entries: t.Entries, Base: 1},
		place:  func(entry int) string { return "entry " + strconv.Itoa(entry+1) },
		sparse: true,
	}, nil
}

// squareFile rearranges the table, even if it fails.
func squareFile(t *table.Table) (*File, error) {
	square, err := t.Square()
	if err != nil {
		return nil, err
	}
	names := square.Labels
	if names == nil {
		names = square.Header
	}
	return &File{Path: t.Path, Points: square.Rows, Names: names, Base: 1, square: square}, nil
}
