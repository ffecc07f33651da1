package newton

import (
	"context"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// Cone splits a symmetric matrix Z into [Z]₊, its projection on the positive
// semidefinite cone, and [Z]₋ = Z − [Z]₊, and differentiates them.
//
// Fill Matrix and call Decompose. Either part gives the other, so the rest works
// with the side of the spectrum that has fewer eigenvalues: s of them, at a cost
// of order n²s.
type Cone struct {
	// Values ascend, and the first Negative of them are below zero.
	Values   []float64
	Negative int

	engine  *dense.Engine
	matrix  *mat.Dense
	all     []float64
	skipped int // leading eigenpairs that are not in Values

	stale                bool // side and slopes belong to earlier values
	side, slopes, turned mat.Dense
	block                mat.Dense
}

// blockRows limits the workspace for a scaled copy of the eigenvectors.
const blockRows = 256

// NewCone returns a cone of order n.
func NewCone(engine *dense.Engine, n int) *Cone {
	return &Cone{engine: engine, matrix: dense.Zeros(n, n), all: make([]float64, n)}
}

// Matrix returns the place for Z. Writing to it destroys the decomposition.
func (c *Cone) Matrix() *mat.Dense { return c.matrix }

// Decompose finds the eigenpairs of Z, of which it reads the upper triangle.
func (c *Cone) Decompose(ctx context.Context) error { return c.decompose(ctx, 0) }

// DecomposeBeside is Decompose for a full Z that annihilates the unit vector
// axis. It leaves that eigenpair out, and so confines all else to the complement.
func (c *Cone) DecomposeBeside(ctx context.Context, axis []float64) error {
	// Moved below the spectrum, the axis cannot mix with other null vectors.
	depth := 2 * c.matrix.Norm(1)
	if depth == 0 {
		depth = 0x1p-200
	}
	for i, u := range axis {
		floats.AddScaled(c.matrix.RawRowView(i), -depth*u, axis)
	}
	return c.decompose(ctx, 1)
}

func (c *Cone) decompose(ctx context.Context, skipped int) error {
	if err := c.engine.Eigen(ctx, c.matrix, c.all); err != nil {
		return err
	}
	c.skipped, c.Values = skipped, c.all[skipped:]
	c.Shift(0)
	return nil
}

// Shift adds a number to every eigenvalue.
func (c *Cone) Shift(shift float64) {
	floats.AddConst(shift, c.Values)
	c.Negative = sort.SearchFloat64s(c.Values, 0)
	c.stale = true
}

// Vectors returns the eigenvectors of Values[from:to] as rows: at least one.
func (c *Cone) Vectors(from, to int) *mat.Dense {
	return dense.Rows(c.matrix, c.skipped+from, c.skipped+to)
}

// PositivePart sets out to [Z]₊.
func (c *Cone) PositivePart(out *mat.Dense) { c.compose(out, c.Negative, len(c.Values), 1) }

// NegativePart sets out to [Z]₋.
func (c *Cone) NegativePart(out *mat.Dense) { c.compose(out, 0, c.Negative, -1) }

func (c *Cone) compose(out *mat.Dense, from, to int, sign float64) {
	out.Zero()
	for ; from < to; from += blockRows {
		end := min(from+blockRows, to)
		scaled := resize(&c.block, end-from, len(c.all))
		for k, value := range c.Values[from:end] {
			floats.ScaleTo(scaled.RawRowView(k), math.Sqrt(sign*value), c.matrix.RawRowView(c.skipped+from+k))
		}
		c.engine.MultiplyUpper(out, sign, scaled.T(), scaled, 1)
	}
	dense.Mirror(out)
}

func resize(a *mat.Dense, rows, columns int) *mat.Dense {
	a.Reset()
	a.ReuseAs(rows, columns)
	return a
}

// Side returns the eigenpairs of the smaller side, the vectors as the columns of
// an n×s matrix U, and says which side it is. If it is empty, U is nil.
func (c *Cone) Side() (u *mat.Dense, values []float64, negative bool) {
	from, to := c.Negative, len(c.Values)
	negative = 2*c.Negative <= len(c.Values)
	if negative {
		from, to = 0, c.Negative
	}
	if from == to {
		return nil, nil, negative
	}
	if c.stale {
		resize(&c.side, len(c.all), to-from).Copy(c.Vectors(from, to).T())
		c.findSlopes(from, to)
		c.stale = false
	}
	return &c.side, c.Values[from:to], negative
}

// findSlopes finds Ω. In the eigenbasis, the derivative of the side's part
// multiplies an entry by one within the side, zero outside it, and λ/(λ − μ)
// across. Those within are halved, as they are met again in the transpose.
func (c *Cone) findSlopes(from, to int) {
	resize(&c.slopes, len(c.Values), to-from)
	resize(&c.turned, len(c.Values), to-from)
	for i, other := range c.Values {
		row := c.slopes.RawRowView(i)
		for k, own := range c.Values[from:to] {
			row[k] = 0.5 // halved within the side, which is met again in the transpose
			if i < from || i >= to {
				row[k] = own / (own - other)
			}
		}
	}
}

// DerivativeFactor replaces H·U by the F for which U·Fᵀ + F·Uᵀ is the derivative
// of the side's part along the symmetric H. U, from Side, must not be nil.
func (c *Cone) DerivativeFactor(hu *mat.Dense) {
	vectors := c.Vectors(0, len(c.Values))
	c.engine.Multiply(&c.turned, 1, vectors, hu, 0)
	floats.Mul(dense.Data(&c.turned), dense.Data(&c.slopes))
	c.engine.Multiply(hu, 1, vectors.T(), &c.turned, 0)
}

// Spread sets the n×s matrix out to the S for which entry (i, i) of that
// derivative along eᵢ·eᵢᵀ is 2·Σₖ Uᵢₖ²·Sᵢₖ, for a diagonal preconditioner.
func (c *Cone) Spread(out *mat.Dense) {
	out.Zero()
	for from := 0; from < len(c.Values); from += blockRows {
		to := min(from+blockRows, len(c.Values))
		squares := resize(&c.block, to-from, len(c.all))
		vectors := dense.Data(c.Vectors(from, to))
		floats.MulTo(dense.Data(squares), vectors, vectors)
		c.engine.Multiply(out, 1, squares.T(), dense.Rows(&c.slopes, from, to), 1)
	}
}
