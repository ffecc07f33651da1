package projectcmd

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/conefit/conefit/internal/linalg/svec"
)

// arrangement is how a row of a file holds a symmetric matrix. The zero value is its svec.
type arrangement struct {
	order int
	// full says that the row has all order² entries, as they are.
	full bool
	// plain says that the row has a triangle without the factors of √2.
	plain bool
	// places has each column's place in the svec, or in the full matrix row by
	// row. It is nil if the columns are in that order.
	places []int
}

// toSvec converts rows of the file.
func (a arrangement) toSvec(rows []float64) []float64 {
	rows = scatter(rows, a.places)
	if a.full {
		return svec.FromMatrices(rows, a.order)
	}
	return a.scaled(rows, func(x float64) float64 { return x * math.Sqrt2 })
}

// fromSvec is the inverse of toSvec.
func (a arrangement) fromSvec(vectors []float64) []float64 {
	if a.full {
		return gather(svec.ToMatrices(vectors, a.order), a.places)
	}
	return gather(a.scaled(vectors, func(x float64) float64 { return x / math.Sqrt2 }), a.places)
}

// scaled changes the entries off the diagonal, if they are plain in the file.
func (a arrangement) scaled(vectors []float64, scale func(float64) float64) []float64 {
	if !a.plain {
		return vectors
	}
	vectors = slices.Clone(vectors)
	for v := range slices.Chunk(vectors, svec.Len(a.order)) {
		for j := range a.order {
			for i := range j {
				v[svec.Place(i, j)] = scale(v[svec.Place(i, j)])
			}
		}
	}
	return vectors
}

// scatter moves column j of each row to places[j].
func scatter(rows []float64, places []int) []float64 {
	if places == nil {
		return rows
	}
	moved := make([]float64, len(rows))
	for start := 0; start < len(rows); start += len(places) {
		for j, place := range places {
			moved[start+place] = rows[start+j]
		}
	}
	return moved
}

// gather is the inverse of scatter.
func gather[T any](rows []T, places []int) []T {
	if places == nil {
		return rows
	}
	moved := make([]T, len(rows))
	for start := 0; start < len(rows); start += len(places) {
		for j, place := range places {
			moved[start+j] = rows[start+place]
		}
	}
	return moved
}

// bothWays returns the places of an operator's entries, given those of its rows and columns.
func bothWays(places []int) (entries []int) {
	for _, row := range places {
		for _, column := range places {
			entries = append(entries, row*len(places)+column)
		}
	}
	return entries
}

// entryPatterns match a stem, two indices and perhaps a unit: Dxy (mm²/s), x1_2, C[0,1], s12.
var entryPatterns = []*regexp.Regexp{
	regexp.MustCompile(`^(.*?)([xyz])[_,]?([xyz])(?:[^a-z0-9].*)?$`),
	regexp.MustCompile(`^(\D*)(\d\d?)[_,.] ?(\d\d?)(?:\D.*)?$`),
	regexp.MustCompile(`^(\D*)(\d)(\d)(?:\D.*)?$`),
}

// parseEntries returns the row and column that each name stands for, counting
// from 0, or nil unless all are names of one kind.
func parseEntries(names []string) [][2]int {
	for _, pattern := range entryPatterns {
		var entries [][2]int
		var stem string
		first := math.MaxInt
		for k, name := range names {
			match := pattern.FindStringSubmatch(strings.ToLower(name))
			if match == nil || k > 0 && match[1] != stem {
				break
			}
			stem = match[1]
			i, j := parseIndex(match[2]), parseIndex(match[3])
			entries, first = append(entries, [2]int{i, j}), min(first, i, j)
		}
		if len(entries) < len(names) {
			continue
		}
		for k := range entries {
			entries[k][0] -= first
			entries[k][1] -= first
		}
		return entries
	}
	return nil
}

func parseIndex(text string) int {
	if index, err := strconv.Atoi(text); err == nil {
		return index
	}
	return int(text[0] - 'x')
}

// arrangementOf reports whether the names cover a triangle or a whole matrix, each entry once.
func arrangementOf(names []string) (a arrangement, found bool) {
	entries := parseEntries(names)
	for _, entry := range entries {
		a.order = max(a.order, entry[0]+1, entry[1]+1)
	}
	a.full = len(entries) != svec.Len(a.order)
	if a.order < 2 || a.full && len(entries) != a.order*a.order {
		return arrangement{}, false
	}
	for _, entry := range entries {
		place := svec.Place(entry[0], entry[1])
		if a.full {
			place = entry[0]*a.order + entry[1]
		}
		if slices.Contains(a.places, place) {
			return arrangement{}, false
		}
		a.places = append(a.places, place)
	}
	if slices.IsSorted(a.places) {
		a.places = nil
	}
	return a, true
}
