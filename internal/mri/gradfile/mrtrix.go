package gradfile

import (
	"errors"
	"fmt"
	"os"

	"github.com/conefit/conefit/internal/files/text"
	"github.com/conefit/conefit/internal/system/links"
)

// mrtrixColumns are x, y, z and b.
const mrtrixColumns = 4

// ErrNotMRtrix marks a table whose columns are not MRtrix3's.
var ErrNotMRtrix = errors.New("an MRtrix3 table has the four columns x, y, z and b")

// ReadMRtrix reads a table that has a row of x, y, z and b for each volume.
func ReadMRtrix(path string, volumes int) (bvals []float64, vectors [][3]float64, err error) {
	content, err := text.ReadFile(path, maxFileBytes)
	if err != nil {
		return nil, nil, err
	}
	bvals, vectors, err = ParseMRtrix(content, volumes)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return bvals, vectors, nil
}

// ParseMRtrix is ReadMRtrix for a table's text.
func ParseMRtrix(content string, volumes int) (bvals []float64, vectors [][3]float64, err error) {
	rows, err := parseGrid(content)
	switch {
	case err != nil:
		return nil, nil, err
	case len(rows[0]) != mrtrixColumns:
		return nil, nil, fmt.Errorf("it has %s, but %w", rows.shape(), ErrNotMRtrix)
	case len(rows) != volumes:
		return nil, nil, fmt.Errorf("it has %d rows, but the image has %d volumes: "+
			"each volume needs one, so check that the table belongs to this scan", len(rows), volumes)
	}
	for _, row := range rows {
		bvals = append(bvals, row[3])
		vectors = append(vectors, [3]float64(row))
	}
	return bvals, vectors, nil
}

// FindMRtrix returns the table that is named after an image, as qsiprep leaves it,
// or "". A .b file with other columns belongs to some other program.
func FindMRtrix(image string) string {
	path := Stem(image) + ".b"
	if !links.IsFile(path) {
		return ""
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if rows, err := readGrid(path); err == nil && len(rows[0]) != mrtrixColumns {
			return ""
		}
	}
	return path
}

// MRtrixBvals returns the b-values of a table, or nil if it cannot be read.
func MRtrixBvals(path string) (bvals []float64) {
	rows, err := readGrid(path)
	if err != nil || len(rows[0]) != mrtrixColumns {
		return nil
	}
	for _, row := range rows {
		bvals = append(bvals, row[3])
	}
	return bvals
}
