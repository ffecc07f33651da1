package pairs

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/conefit/conefit/internal/files/table"
)

// ReadList reads rows of i,j or i,j,value among the distances' points. A value
// left out is NaN.
func (r Reader) ReadList(path string, distances *File) ([]table.Entry, error) {
	rows, notes, err := table.ReadEnds(path, r.Text.Decimal)
	if err != nil {
		return nil, err
	}
	r.warn(notes...)
	base := 1
	if slices.ContainsFunc(rows, hasPointZero) {
		base = 0
	}

	finder := newFinder(distances, base)
	var entries []table.Entry
	for _, row := range rows {
		i, errI := finder.find(row.Names[0])
		j, errJ := finder.find(row.Names[1])
		if isHeader := row.MayBeHeader && len(rows) > 1 && errI != nil && errJ != nil; isHeader {
			if !table.HeadsPoints(row.Names[0], row.Names[1]) {
				r.warn(errorIn(path, "%s is skipped as a header: %q and %q are not points",
					row.Place, row.Names[0], row.Names[1]))
			}
			continue
		}
		if err := cmp.Or(errI, errJ, row.Err); err != nil {
			return nil, errorIn(path, "%s: %w", row.Place, err)
		}
		entries = append(entries, table.Entry{Row: i, Col: j, Value: row.Value})
	}
	return entries, nil
}

func hasPointZero(row table.Ends) bool {
	return slices.ContainsFunc(row.Names[:], func(name string) bool {
		number, err := strconv.ParseFloat(name, 64)
		return err == nil && number == 0
	})
}

// Fixed holds the distances that a repair must keep.
type Fixed struct {
	// Pairs is in the order of the file, with the lower point first.
	Pairs [][2]int
	// Squared is the whole matrix, with the fixed distances in place of the measured ones.
	Squared View
}

// ReadFixed reads rows of i,j, which keep their distance, or of i,j,distance,
// which set it.
func (r Reader) ReadFixed(path string, distances *File, scale Scale) (Fixed, error) {
	entries, err := r.ReadList(path, distances)
	if err != nil {
		return Fixed{}, err
	}
	measured := scale.Squares(distances.Values())
	kept := map[pair]float64{}
	var fixed Fixed
	for _, entry := range entries {
		squared := scale.ToSquared(entry.Value)
		if math.IsNaN(squared) {
			squared = measured.At(entry.Row, entry.Col)
		}
		ends := pairOf(entry.Row, entry.Col)
		name := distances.pairName(entry.Row, entry.Col)
		earlier, repeated := kept[ends]
		switch {
		case entry.Row == entry.Col:
			err = errorIn(path, "point %s is paired with itself: remove that row", distances.Name(entry.Row))
		case math.IsNaN(squared):
			err = errorIn(path, "%s have no known distance to keep: give it in a third column", name)
		case entry.Value < 0 || squared < 0 || math.IsInf(squared, 0):
			err = errorIn(path, "%s cannot keep a negative or infinite distance: correct it, or remove that row", name)
		case repeated && earlier != squared:
			err = errorIn(path, "%s are fixed at two distances: remove one", name)
		}
		if err != nil {
			return Fixed{}, err
		}
		fixed.Pairs = append(fixed.Pairs, ends)
		kept[ends] = squared
	}
	fixed.Squared = NewView(distances.Points, func(i, j int) float64 {
		if squared, isFixed := kept[pairOf(i, j)]; isFixed {
			return squared
		}
		return measured.entry(i, j)
	})
	return fixed, nil
}
