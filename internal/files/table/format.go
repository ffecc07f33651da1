package table

import (
	"fmt"
	"path/filepath"
	"strings"
)

// Format is a kind of file.
type Format int

// The formats. Text split by tabs or spaces counts as TSV, and other text as CSV.
const (
	CSV Format = iota
	TSV
	NPY
	MatrixMarket
)

// FormatOf returns the format that an output's extension asks for.
func FormatOf(path string) (Format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv":
		return CSV, nil
	case ".tsv", ".tab", ".txt", ".dat":
		return TSV, nil
	case ".npy":
		return NPY, nil
	case ".mtx", ".mm":
		return MatrixMarket, nil
	}
	return 0, fmt.Errorf("%s: the extension does not say which format to write: "+
		"end the name with .csv, .tsv, .npy or .mtx", path)
}

// Extension returns the usual ending of a file's name, with its dot.
func (f Format) Extension() string {
	return [...]string{CSV: ".csv", TSV: ".tsv", NPY: ".npy", MatrixMarket: ".mtx"}[f]
}
