// Package gradfile finds, reads and writes FSL's bval and bvec files, and reads
// MRtrix3's tables. Whether their numbers make a usable table is for package dti
// to say.
package gradfile

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/conefit/conefit/internal/files/text"
)

// maxFileBytes holds the longest table at full precision in UTF-32.
const maxFileBytes = 4 << 20

// Read returns the b-values and vectors of a scan with the given number of
// volumes. The b-values may be a row or a column, and the vectors 3×N or N×3.
func Read(bvalsPath, bvecsPath string, volumes int) (bvals []float64, bvecs [][3]float64, err error) {
	values, err := readGrid(bvalsPath)
	if err != nil {
		return nil, nil, err
	}
	vectors, err := readGrid(bvecsPath)
	if err != nil {
		return nil, nil, err
	}
	bvals, bvecs = values.list(), vectors.triples()
	switch {
	case bvals == nil && values.triples() != nil && vectors.list() != nil:
		err = fmt.Errorf("the b-values and vectors are swapped: %s holds vectors and %s holds b-values",
			bvalsPath, bvecsPath)
	case bvals == nil:
		err = values.shapeError(bvalsPath, "b-values must be one row or one column", volumes)
	case bvecs == nil:
		err = vectors.shapeError(bvecsPath, "vectors must be three rows or three columns", volumes)
	case len(bvals) != volumes || len(bvecs) != volumes:
		err = fmt.Errorf("the image has %d volumes, but %s has %d b-values and %s has %d vectors: "+
			"each volume needs one of each, so check that the files belong to this scan",
			volumes, bvalsPath, len(bvals), bvecsPath, len(bvecs))
	}
	if err != nil {
		return nil, nil, err
	}
	return bvals, bvecs, nil
}

// Bvals returns the b-values in a file, or nil if it cannot be read.
func Bvals(path string) []float64 {
	values, err := readGrid(path)
	if err != nil {
		return nil
	}
	return values.list()
}

func readGrid(path string) (grid, error) {
	content, err := text.ReadFile(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	numbers, err := parseGrid(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return numbers, nil
}

// WriteBvals writes b-values as one row.
func WriteBvals(w io.Writer, bvals []float64) error { return writeRow(w, bvals) }

// WriteBvecs writes vectors as three rows.
func WriteBvecs(w io.Writer, bvecs [][3]float64) error {
	row := make([]float64, len(bvecs))
	for axis := range 3 {
		for i, g := range bvecs {
			row[i] = g[axis]
		}
		if err := writeRow(w, row); err != nil {
			return err
		}
	}
	return nil
}

func writeRow(w io.Writer, row []float64) error {
	fields := make([]string, len(row))
	for i, x := range row {
		fields[i] = strconv.FormatFloat(x, 'g', -1, 64)
	}
	_, err := fmt.Fprintln(w, strings.Join(fields, " "))
	return err
}
