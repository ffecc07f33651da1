package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/cli/tablein"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/table"
)

// This file reads the files beside the distances, and matches their points to
// those of the distances.

// pointFinder returns the index of a point that another file names or numbers.
// A numbered list's points go by its own numbers. Otherwise base is the number
// that the other file gives the first point.
func (r *edmRun) pointFinder(base int) func(name string) (int, error) {
	in := r.in
	if r.base != nil || in.list != nil && in.names == nil {
		base = in.base
	}
	byName, byNumber := make(map[string]int, len(in.names)), true
	for i, name := range in.names {
		if _, repeated := byName[name]; repeated {
			i = -1
		}
		byName[name] = i
		if _, err := strconv.Atoi(name); err == nil {
			byNumber = false // a number would mean two things
		}
	}
	return func(name string) (int, error) {
		if i, found := byName[name]; found && i >= 0 {
			return i, nil
		} else if found {
			return 0, fmt.Errorf("%s has several points called %q: rename them", in.path, name)
		}
		number, err := strconv.ParseFloat(name, 64)
		if i := number - float64(base); err == nil && byNumber && i >= 0 && i < float64(in.points) && i == math.Trunc(i) {
			return int(i), nil
		}
		if in.names != nil {
			return 0, fmt.Errorf("%s has no point %q: use its names, such as %q", in.path, name, in.names[0])
		}
		return 0, fmt.Errorf("%s has no point %q: its points run from %d to %d; --base and --points change that", in.path, name, base, base+in.points-1)
	}
}

// sideText returns the flags for text only if the file cannot be read without
// them: the distances may have a header or labels where it has none.
func (r *edmRun) sideText(path string) table.Options {
	detect := table.Options{Decimal: r.reading.text.Decimal, Ragged: true, Sparse: true}
	if r.reading.text.Header != table.Detect || r.reading.text.RowLabels != table.Detect {
		if _, err := table.Read(path, detect); err != nil {
			return r.reading.text
		}
	}
	return table.Options{Decimal: detect.Decimal}
}

// readWeights gives weight 1 to the pairs that the file leaves out, unless it is
// a sparse matrix, whose other entries are zeros.
func (r *edmRun) readWeights() (mat.Matrix, error) {
	f, err := r.readPairFile(r.weights, pairReading{text: r.sideText(r.weights), form: r.weightsForm, flag: "--weights-form", anyDiagonal: true})
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(f.checkRange(), f.checkSigns("a weight must be zero or positive")); err != nil {
		return nil, err
	}
	if err := f.checkSymmetry(); err != nil && !r.average {
		return nil, err
	}
	weight, unlisted := f.lookup(), 1.0
	if f.sparse {
		unlisted = 0
	}
	isMatrix := f.square != nil || f.sparse
	if isMatrix && f.points != r.in.points {
		return nil, f.errorf("it has weights for %s, but %s has %d: give a row and a column for each", english.Count(f.points, "point"), r.in.path, r.in.points)
	}
	if !isMatrix || f.names != nil && r.in.names != nil {
		if weight, err = r.matchPoints(f, weight); err != nil {
			return nil, err
		}
	}
	return hollowView{r.in.points, func(i, j int) float64 {
		if w := weight(i, j); !math.IsNaN(w) {
			return w
		}
		return unlisted
	}}, nil
}

// matchPoints makes a lookup in f take the points of the distances.
func (r *edmRun) matchPoints(f *pairFile, lookup func(i, j int) float64) (func(i, j int) float64, error) {
	find, own := r.pointFinder(f.base), map[int]int{}
	matched := map[int]bool{}
	err := f.each(func(i, j int, _ float64) error {
		for _, point := range [2]int{i, j} {
			if !matched[point] {
				at, err := find(f.name(point))
				if err != nil {
					return err
				}
				own[at], matched[point] = point, true
			}
		}
		return nil
	})
	return func(i, j int) float64 {
		a, hasA := own[i]
		b, hasB := own[j]
		if !hasA || !hasB {
			return math.NaN()
		}
		return lookup(a, b)
	}, err
}

// readPointWeights reads one column or row, matched by name if both files have names.
func (r *edmRun) readPointWeights() ([]float64, error) {
	t, err := r.readTable(r.pointWeights, r.sideText(r.pointWeights))
	if err != nil {
		return nil, err
	}
	f, n := pairFile{path: t.Path, names: t.Labels}, r.in.points
	if t.Cols > 1 {
		f.names = t.Header
	} else if f.names == nil && len(t.Text) > 0 {
		f.names = t.Text[0].Cells
	}
	if min(t.Rows, t.Cols) != 1 || len(t.Data) != n {
		return nil, f.errorf("it has %d×%d numbers, but %s has %s: give one column, with a weight for each", t.Rows, t.Cols, r.in.path, english.Count(n, "point"))
	}
	find, weights := r.pointFinder(1), make([]float64, n)
	for k, weight := range t.Data {
		at := k
		if f.names != nil && r.in.names != nil {
			if at, err = find(f.names[k]); err != nil {
				return nil, f.errorf("%s: %w", t.Place(k/t.Cols), err)
			}
		}
		switch {
		case !(weight > 0) || math.IsInf(weight, 0):
			return nil, f.errorf("%s: point %s has the weight %g: it must be positive and finite", t.Place(k/t.Cols), r.in.name(at), weight)
		case weights[at] != 0:
			return nil, f.errorf("%s: point %s has a weight already: give each point once", t.Place(k/t.Cols), r.in.name(at))
		}
		weights[at] = weight
	}
	return weights, nil
}

// readPairList reads rows of i,j or i,j,value. A value left out is NaN.
func (r *edmRun) readPairList(path string) ([]table.Entry, error) {
	rows, notes, err := table.ReadEnds(path, r.reading.text.Decimal)
	if err != nil {
		return nil, tablein.BadInput(err)
	}
	tablein.Warn(r.Console, notes...)
	base := 1
	if slices.ContainsFunc(rows, func(row table.Ends) bool { return isZero(row.Names[0]) || isZero(row.Names[1]) }) {
		base = 0
	}
	find := r.pointFinder(base)
	var entries []table.Entry
	for _, row := range rows {
		i, errI := find(row.Names[0])
		j, errJ := find(row.Names[1])
		switch err := cmp.Or(errI, errJ, row.Err); {
		case row.MayBeHeader && len(rows) > 1 && errI != nil && errJ != nil:
			if !headsPairs(row.Names[:]) {
				r.Warn(fmt.Sprintf("%s: %s is skipped as a header: %q and %q are not points", path, row.Place, row.Names[0], row.Names[1]))
			}
		case err != nil:
			return nil, tablein.BadInput(fmt.Errorf("%s: %s: %w", path, row.Place, err))
		default:
			entries = append(entries, table.Entry{Row: i, Col: j, Value: row.Value})
		}
	}
	return entries, nil
}

func isZero(name string) bool {
	number, err := strconv.ParseFloat(name, 64)
	return err == nil && number == 0
}
