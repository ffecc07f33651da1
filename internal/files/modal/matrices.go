// Package modal reads a structure's matrices and its measured modes. Its errors
// name the file, and are the user's to fix.
package modal

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/iqep"
)

// Reader reads files in which every number must be finite.
type Reader struct {
	Text table.Options
	// Warn, if set, is given each table's notes.
	Warn func(warning error)
}

func (r Reader) read(path string, admitComplex bool) (*table.Table, error) {
	opts := r.Text
	opts.Complex = admitComplex
	t, err := table.Read(path, opts)
	if err != nil {
		return nil, err
	}
	if r.Warn != nil {
		for _, note := range t.Notes {
			r.Warn(note)
		}
	}
	return t, t.CheckFinite()
}

// Matrices has something for each of a model's matrices.
type Matrices[T any] struct{ Mass, Damping, Stiffness T }

// ReadModel returns the matrices that have a path, and the tables that they came in.
func (r Reader) ReadModel(paths Matrices[string]) (model iqep.Model, tables Matrices[*table.Table], err error) {
	if model.Mass, tables.Mass, err = r.readSymmetric(paths.Mass); err != nil {
		return model, tables, err
	}
	if model.Damping, tables.Damping, err = r.readSymmetric(paths.Damping); err != nil {
		return model, tables, err
	}
	model.Stiffness, tables.Stiffness, err = r.readSymmetric(paths.Stiffness)
	return model, tables, err
}

// readSymmetric returns nothing for an empty path.
func (r Reader) readSymmetric(path string) (mat.Symmetric, *table.Table, error) {
	if path == "" {
		return nil, nil, nil
	}
	t, err := r.read(path, false)
	if err != nil {
		return nil, nil, err
	}
	matrix, err := symmetricOf(t)
	return matrix, t, err
}

// An entry may differ from its mirror image by the sum of these shares.
const (
	// printedDigits is of the entry's own scale, the geometric mean of its two diagonal entries.
	printedDigits = 1e-5
	// assemblyNoise is of the largest entry.
	assemblyNoise = 1e-12
)

// symmetricOf averages away an asymmetry that printing could have caused.
func symmetricOf(t *table.Table) (mat.Symmetric, error) {
	n := t.Rows
	if t.Cols != n || n == 0 {
		return nil, fmt.Errorf("%s: it has %d rows and %d columns, but the matrix must be square", t.Path, n, t.Cols)
	}
	noise := assemblyNoise * floats.Norm(t.Data, math.Inf(1))
	for i := range n {
		for j := range i {
			lower, upper := t.Row(i)[j], t.Row(j)[i]
			scale := math.Sqrt(math.Abs(t.Row(i)[i] * t.Row(j)[j]))
			if math.Abs(lower-upper) > noise+printedDigits*scale {
				return nil, fmt.Errorf("%s: entry (%d, %d) is %g but (%d, %d) is %g: "+
					"the matrix must be symmetric, with both triangles given", t.Path, i+1, j+1, lower, j+1, i+1, upper)
			}
			t.Row(j)[i] = (lower + upper) / 2 // a SymDense reads only the upper triangle
		}
	}
	return mat.NewSymDense(n, t.Data), nil
}
