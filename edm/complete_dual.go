package edm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/newton"
)

// completionDual is θ(y) = ½‖[Wᵀ·A*y·W]₊‖² − ⟨b, y⟩ for one block, with W the
// face. A lists the links' squared distances under a Gram matrix, so A*y is the
// graph's Laplacian with weights y, less the origin's row and column.
type completionDual struct {
	block   *gramBlock
	formula *leastNorm // the start, and the preconditioner
	engine  *dense.Engine
	cone    *newton.Cone
	face    *mat.Dense // nil for the identity
	zeros   []float64  // the origin's row
	// softness adds ½·softness·‖y‖² to θ. On a face most distances follow from the
	// others, and without it y would grow for ever to reconcile their last digits.
	softness float64
	residual float64
}

func newCompletionDual(engine *dense.Engine, s *leastNorm, face *mat.Dense) *completionDual {
	order := len(s.block.points)
	if face != nil {
		_, order = face.Dims()
	}
	return &completionDual{
		block:   s.block,
		formula: s,
		engine:  engine,
		cone:    newton.NewCone(engine, order),
		face:    face,
		zeros:   make([]float64, order),
	}
}

// solve starts from the explicit formula.
func (c *completionDual) solve(ctx context.Context, opts Options) (newtonAnswer, error) {
	y := make([]float64, len(c.block.links))
	c.formula.multipliers(y, c.block.squared)
	trace := c.block.traceBound() // which also bounds the norm
	bound := 0.51 * trace * trace // ½‖X‖², and a margin for rounding
	run, err := newton.Minimize(ctx, c, y, newton.Options{
		Tolerance: opts.Tolerance, MaxIterations: opts.MaxIterations, Bound: bound, Progress: opts.Progress,
	})
	if err != nil {
		return newtonAnswer{}, err
	}
	gram := dense.Zeros(len(c.zeros), len(c.zeros))
	c.cone.PositivePart(gram)
	if c.face != nil {
		gram = c.engine.Product(c.lift(gram), c.face.T())
		dense.Mirror(gram)
	}
	return newtonAnswer{run: run, gram: gram}, nil
}

// lift returns W·a.
func (c *completionDual) lift(a *mat.Dense) *mat.Dense {
	if c.face == nil {
		return a
	}
	return c.engine.Product(c.face, a)
}

// ends returns the rows of a at the two ends of a link.
func (c *completionDual) ends(a *mat.Dense, l link) (from, to []float64) {
	to = a.RawRowView(l.j)
	if l.i == origin {
		return c.zeros[:len(to)], to
	}
	return a.RawRowView(l.i), to
}

// adjointTimes returns Wᵀ·A*y·u.
func (c *completionDual) adjointTimes(y []float64, u *mat.Dense) *mat.Dense {
	product := dense.Zeros(u.Dims())
	for k, l := range c.block.links {
		ui, uj := c.ends(u, l)
		from, to := c.ends(product, l)
		for s := range uj {
			pull := y[k] * (uj[s] - ui[s])
			to[s] += pull
			if l.i != origin {
				from[s] -= pull
			}
		}
	}
	if c.face == nil {
		return product
	}
	return c.engine.Product(c.face.T(), product)
}

// adjoint sets z to Wᵀ·A*y·W.
func (c *completionDual) adjoint(z *mat.Dense, y []float64) {
	if c.face != nil {
		z.Copy(c.adjointTimes(y, c.face))
		return
	}
	z.Zero()
	n, all := len(c.block.points), dense.Data(z)
	for k, l := range c.block.links {
		all[l.j*n+l.j] += y[k]
		if l.i != origin {
			all[l.i*n+l.i] += y[k]
			all[l.i*n+l.j], all[l.j*n+l.i] = -y[k], -y[k]
		}
	}
}

// addDistances adds scale·A(u·fᵀ) to out.
func (c *completionDual) addDistances(out []float64, scale float64, u, f *mat.Dense) {
	for k, l := range c.block.links {
		ui, uj := c.ends(u, l)
		fi, fj := c.ends(f, l)
		sum := 0.0
		for s := range uj {
			sum += (uj[s] - ui[s]) * (fj[s] - fi[s])
		}
		out[k] += scale * sum
	}
}

// startFromSide sets out so that adding sign times the distances of the cone's
// smaller side gives those of the positive part of Wᵀ·A*y·W.
func (c *completionDual) startFromSide(out, y []float64, negative bool) (sign float64) {
	clear(out)
	if !negative {
		return 1
	}
	if c.face != nil {
		c.addDistances(out, 1, c.face, c.lift(c.adjointTimes(y, c.face)))
		return -1
	}
	diagonal := make([]float64, len(c.block.points))
	for k, l := range c.block.links {
		diagonal[l.j] += y[k]
		if l.i != origin {
			diagonal[l.i] += y[k]
		}
	}
	for k, l := range c.block.links {
		out[k] = diagonal[l.j]
		if l.i != origin {
			out[k] += diagonal[l.i] + 2*y[k]
		}
	}
	return -1
}

// Evaluate returns θ(y) and sets its gradient.
func (c *completionDual) Evaluate(ctx context.Context, y, gradient []float64) (float64, error) {
	c.adjoint(c.cone.Matrix(), y)
	if err := c.cone.Decompose(ctx); err != nil {
		return 0, err
	}
	u, values, negative := c.cone.Side()
	if sign := c.startFromSide(gradient, y, negative); u != nil {
		u = c.lift(u)
		scaled := dense.Zeros(u.Dims())
		for i := range c.block.points {
			floats.MulTo(scaled.RawRowView(i), u.RawRowView(i), values)
		}
		c.addDistances(gradient, sign, u, scaled)
	}
	floats.Sub(gradient, c.block.squared)
	c.residual = floats.Norm(gradient, math.Inf(1)) / c.block.largest()
	floats.AddScaled(gradient, c.softness, y)
	positive := c.cone.Values[c.cone.Negative:]
	return (floats.Dot(positive, positive)+c.softness*floats.Dot(y, y))/2 - floats.Dot(c.block.squared, y), nil
}

// Residual returns the largest error in a squared distance, over the largest of those.
func (c *completionDual) Residual([]float64) float64 { return c.residual }

// Jacobian sets out to the gradient's derivative along h.
func (c *completionDual) Jacobian(out, h []float64) {
	u, _, negative := c.cone.Side()
	if sign := c.startFromSide(out, h, negative); u != nil {
		u = c.lift(u)
		factor := c.adjointTimes(h, u)
		c.cone.DerivativeFactor(factor)
		c.addDistances(out, 2*sign, u, c.lift(factor)) // A does not tell u·fᵀ from its transpose
	}
	floats.AddScaled(out, c.softness, h)
}

// Precondition inverts AA*, which is the Jacobian inside the whole cone.
func (c *completionDual) Precondition(out, r []float64) { c.formula.multipliers(out, r) }
