package gradfile

import (
	"fmt"

	"github.com/conefit/conefit/internal/files/text"
)

// ReadMRtrix reads a table that has a row of x, y, z and b for each volume.
func ReadMRtrix(path string, volumes int) (bvals []float64, vectors [][3]float64, err error) {
	content, err := text.ReadFile(path, maxFileBytes)
	if err != nil {
		return nil, nil, err
	}
	if bvals, vectors, err = ParseMRtrix(content, volumes); err != nil {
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
	case len(rows[0]) != 4:
		return nil, nil, fmt.Errorf("it has %s, but an MRtrix3 table has the four columns x, y, z and b: FSL's files go with --bvals and --bvecs", rows.shape())
	case len(rows) != volumes:
		return nil, nil, fmt.Errorf("it has %d rows, but the image has %d volumes: each volume needs one, so check that the table belongs to this scan", len(rows), volumes)
	}
	for _, row := range rows {
		bvals, vectors = append(bvals, row[3]), append(vectors, [3]float64(row))
	}
	return bvals, vectors, nil
}
