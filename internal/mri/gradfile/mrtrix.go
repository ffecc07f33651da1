package gradfile

import (
	"errors"
	"fmt"

	"github.com/conefit/conefit/internal/files/text"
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
