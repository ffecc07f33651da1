package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/iqep"
)

// modelFiles are the inputs of iqep. Those not given are empty.
type modelFiles struct {
	matrices, weights                    [3]string
	values, frequencies, ratios, vectors string
	layout                               table.Options
}

func (f modelFiles) all() []string {
	paths := slices.Concat(f.matrices[:], f.weights[:], []string{f.values, f.frequencies, f.ratios, f.vectors})
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

func (a *app) readFinite(path string, layout table.Options) (*table.Table, error) {
	t, err := a.readTable(path, layout)
	if err != nil {
		return nil, err
	}
	if err := t.CheckFinite(); err != nil {
		return nil, exit.BadInput(err)
	}
	return t, nil
}

// readModel returns the matrices that have a path, and their tables.
func (a *app) readModel(paths [3]string, layout table.Options) (model iqep.Model, tables [3]*table.Table, err error) {
	for i, matrix := range [3]*mat.Symmetric{&model.Mass, &model.Damping, &model.Stiffness} {
		if paths[i] == "" {
			continue
		}
		if tables[i], err = a.readFinite(paths[i], layout); err != nil {
			return model, tables, err
		}
		if *matrix, err = symmetricOf(tables[i]); err != nil {
			return model, tables, exit.BadInput(err)
		}
	}
	return model, tables, nil
}

// symmetricOf averages away an asymmetry that printing could have caused.
func symmetricOf(t *table.Table) (mat.Symmetric, error) {
	n := t.Rows
	if t.Cols != n || n == 0 {
		return nil, fmt.Errorf("%s: it has %d rows and %d columns, but the matrix must be square", t.Path, n, t.Cols)
	}
	noise := 1e-12 * floats.Norm(t.Data, math.Inf(1))
	for i := range n {
		for j := range i {
			lower, upper := t.Data[i*n+j], t.Data[j*n+i]
			if math.Abs(lower-upper) > noise+1e-5*math.Sqrt(math.Abs(t.Data[i*n+i]*t.Data[j*n+j])) {
				return nil, fmt.Errorf("%s: entry (%d, %d) is %g but (%d, %d) is %g: the matrix must be symmetric, with both triangles given", t.Path, i+1, j+1, lower, j+1, i+1, upper)
			}
			t.Data[j*n+i] = (lower + upper) / 2
		}
	}
	return mat.NewSymDense(n, t.Data), nil
}

func complexAt(t *table.Table, at int) complex128 {
	if t.Imag == nil {
		return complex(t.Data[at], 0)
	}
	return complex(t.Data[at], t.Imag[at])
}

func (a *app) readModes(files modelFiles, n int) ([]iqep.Mode, error) {
	layout := files.layout
	layout.Complex = true
	shapes, err := a.readFinite(files.vectors, layout)
	if err != nil {
		return nil, err
	}
	modes, step, next := make([]iqep.Mode, shapes.Cols), shapes.Cols, 1
	if shapes.Rows != n {
		if shapes.Cols != n {
			return nil, exit.BadInput(fmt.Errorf("%s: it has %d rows and %d columns, but the model has %d degrees of freedom: each shape needs an entry for every one", shapes.Path, shapes.Rows, shapes.Cols, n))
		}
		modes, step, next = make([]iqep.Mode, shapes.Rows), 1, n // one to a row
	}
	for m := range modes {
		for i := range n {
			modes[m].Shape = append(modes[m].Shape, complexAt(shapes, m*next+i*step))
		}
	}

	layout.Complex = files.values != ""
	numbers, err := a.readFinite(cmp.Or(files.values, files.frequencies), layout)
	if err != nil {
		return nil, err
	}
	values, err := pairsOf(numbers, len(modes), files.values != "")
	if err != nil {
		return nil, exit.BadInput(err)
	}
	if files.values == "" {
		if err := a.convertFrequencies(values, files); err != nil {
			return nil, err
		}
	}
	for m := range modes {
		modes[m].Value = values[m]
	}
	return modes, nil
}

// pairsOf reads k complex numbers from a list, from two real columns, or from
// the diagonal of a matrix.
func pairsOf(t *table.Table, k int, maybeDiagonal bool) ([]complex128, error) {
	diagonal := maybeDiagonal && t.Rows == k && t.Cols == k
	for at := range t.Data {
		diagonal = diagonal && (at%(k+1) == 0 || complexAt(t, at) == 0)
	}
	twoColumns := t.Rows == k && t.Cols == 2 && t.Imag == nil
	values := make([]complex128, k)
	for i := range values {
		switch {
		case diagonal && twoColumns:
			return nil, fmt.Errorf("%s: it could be a diagonal matrix, or real and imaginary parts: give one column, with complex numbers such as -1+2j", t.Path)
		case diagonal:
			values[i] = complexAt(t, i*(k+1))
		case twoColumns:
			values[i] = complex(t.Data[2*i], t.Data[2*i+1])
		case len(t.Data) == k && min(t.Rows, t.Cols) == 1:
			values[i] = complexAt(t, i)
		default:
			return nil, fmt.Errorf("%s: it has %d rows and %d columns, but there are %s: give one row for each", t.Path, t.Rows, t.Cols, english.Count(k, "mode shape"))
		}
	}
	return values, nil
}

// convertFrequencies turns pairs of a frequency and a damping ratio into
// eigenvalues.
func (a *app) convertFrequencies(pairs []complex128, files modelFiles) error {
	if files.ratios != "" {
		ratios, err := a.readFinite(files.ratios, files.layout)
		if err != nil {
			return err
		}
		if len(ratios.Data) != len(pairs) || slices.ContainsFunc(pairs, func(p complex128) bool { return imag(p) != 0 }) {
			return exit.BadInput(fmt.Errorf("%s: it must have one ratio for each of the %d modes, and %s must have none", files.ratios, len(pairs), files.frequencies))
		}
		for i, ratio := range ratios.Data {
			pairs[i] += complex(0, ratio)
		}
	}
	for i, pair := range pairs {
		if real(pair) < 0 || math.Abs(imag(pair)) >= 1 {
			return exit.BadInput(fmt.Errorf("%s: mode %d has %g Hz and a damping ratio of %g: frequencies cannot be negative, and a ratio is a fraction under 1, not a percentage", cmp.Or(files.ratios, files.frequencies), i+1, real(pair), imag(pair)))
		}
		pairs[i] = iqep.Eigenvalue(real(pair), imag(pair))
	}
	return nil
}
