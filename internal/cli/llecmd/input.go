package llecmd

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/cli/console"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/pairsin"
	"github.com/conefit/conefit/internal/cli/tablein"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/pairs"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/plot/scatter"
)

// maxListedPoints bounds a list of distances, of which every pair is looked up.
const maxListedPoints = 30_000

// input is what is embedded, and what goes beside the result.
type input struct {
	// matrix holds points, or squared distances.
	matrix  mat.Matrix
	missing int
	// beside has the labels and text of the points.
	beside *table.Table
	headed bool
	// plot has only the colours.
	plot scatter.Plot
	// place says where a point is in the file.
	place func(i int) string
}

func (j job) read(c *console.Console) (*input, error) {
	if j.distances {
		return j.readDistances(c)
	}
	return j.readPoints(c)
}

func (j job) readPoints(c *console.Console) (*input, error) {
	t, err := tablein.Read(c, j.input, j.text)
	if err != nil {
		return nil, err
	}
	in := &input{beside: t, headed: t.Header != nil, place: t.Place}
	// The colours go first, since --colour counts the columns as the file has them.
	if in.plot, err = colouring(t, j.colour); err != nil {
		return nil, err
	}
	if err := setAside(t, j.ignore); err != nil {
		return nil, err
	}
	if t.Rows == 0 || t.Cols == 0 {
		return nil, exit.BadInput(fmt.Errorf("%s: there are no numbers to embed", t.Path))
	}
	for at, x := range t.Data {
		if math.IsInf(x, 0) {
			return nil, exit.BadInput(fmt.Errorf("%s: %s has an infinite value: write NA if it is missing",
				t.Path, t.Place(at/t.Cols)))
		}
		if math.IsNaN(x) {
			in.missing++
		}
	}
	if pairs.LooksLikeDistances(t) {
		c.Warn(t.Path + ": it is square and symmetric with a zero diagonal, but its rows are read as points: " +
			"add --distances if it holds distances")
	}
	in.matrix = mat.NewDense(t.Rows, t.Cols, t.Data)
	return in, nil
}

func (j job) readDistances(c *console.Console) (*input, error) {
	f, err := pairsin.Distances.Reader(c, j.text).Read(j.input, j.form)
	if err != nil {
		return nil, pairsin.Distances.BadInput(err)
	}
	if f.Form() == pairs.List && f.Points > maxListedPoints {
		return nil, exit.BadInput(fmt.Errorf(
			"%s: it lists distances among %s, and the limit is %s: give coordinates, or fewer points",
			f.Path, english.Count(f.Points, "point"), english.Grouped(maxListedPoints)))
	}
	// This is the one check of symmetry, since it can name the line. The solver
	// trusts the mat.Symmetric that it is given.
	if err := f.CheckDistances(j.average); err != nil {
		return nil, pairsin.Distances.BadInput(err)
	}
	if err := pairsin.CheckSigns(f, "a distance cannot be: write NA if it is unknown"); err != nil {
		return nil, err
	}
	in := &input{
		matrix:  j.scale.Squares(f.Values()),
		missing: f.AllPairs() - f.Known(),
		beside:  f.Beside(),
		headed:  f.HasHeader(),
		place:   func(i int) string { return "point " + f.Name(i) },
	}
	in.plot, err = colouring(in.beside, j.colour)
	return in, err
}
