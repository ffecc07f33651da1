package iqep

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// dual is the dual function of the updating problem. Its variable is an n×k matrix,
// with one column for each real equation of a mode, and then a number for each weak
// equation.
type dual struct {
	engine     *dense.Engine
	blocks     [3]*block // mass, damping, stiffness
	n, k, weak int
	// span is an orthonormal basis of the shapes, n×r, and framed is that in the
	// blocks' frame. The shapes are span·coefficients.
	span, framed, coefficients *mat.Dense
	rigid                      *mat.Dense // a basis of the rigid-body shapes, or nil
	multipliers                *mat.Dense // n×r of workspace

	preconditioner *preconditioner
	jury           jury
	tolerance      float64
	shortfall      float64 // the worst mode's, at the last point evaluated
}

func newDual(ctx context.Context, blocks [3]*block, modes jury, tolerance float64) (d *dual, err error) {
	stiffness := blocks[stiffnessTerm]
	e := stiffness.engine
	d = &dual{engine: e, blocks: blocks, jury: modes, tolerance: tolerance, span: rangeOf(modes.shapes)}
	d.n, _ = d.span.Dims()
	d.framed = stiffness.frame.coordinates(d.span)
	d.coefficients = e.Product(d.span.T(), modes.shapes)
	d.multipliers = dense.Zeros(d.span.Dims())

	var rigid, flexible []Mode
	for _, m := range modes.modes {
		if m.Value == 0 {
			rigid = append(rigid, m)
		} else {
			flexible = append(flexible, m)
		}
	}
	if rigid != nil {
		// A rigid-body mode asks only K·x = 0. That leaves no interior point, and
		// so no multiplier, unless K is confined to that face of the cone.
		shapes, _ := realForm(rigid, 0)
		d.rigid = rangeOf(shapes)
		stiffness.confine(stiffness.frame.coordinates(d.rigid))
	}
	for _, b := range blocks {
		b.allocate(d.framed)
	}
	if err := d.setMixes(flexible); err != nil {
		return nil, err
	}
	if d.preconditioner, err = newPreconditioner(ctx, e, blocks, d.framed); err != nil {
		return nil, err
	}
	d.weak, err = d.preconditioner.findWeak(ctx)
	return d, err
}

// setMixes combines the equations so that the three blocks' right·mix, stacked, have
// orthonormal columns. With only rigid-body modes there is one empty equation.
func (d *dual) setMixes(flexible []Mode) error {
	if flexible == nil {
		d.k = 1
		for _, b := range d.blocks {
			b.mix = dense.Zeros(d.span.RawMatrix().Cols, 1)
		}
		return nil
	}
	_, starts := realForm(flexible, 0)
	d.k = starts[len(flexible)]
	stack := dense.Zeros(3*d.n, d.k)
	for term, b := range d.blocks {
		form, _ := realForm(flexible, powerOf(term))
		b.mix = d.engine.Product(d.span.T(), form)
		b.mix.Scale(b.scale, b.mix)
		d.engine.Multiply(dense.Rows(stack, term*d.n, (term+1)*d.n), 1, b.right, b.mix, 0)
	}
	lengths := make([]float64, d.k)
	for j := range lengths {
		lengths[j] = floats.Norm(mat.Col(nil, j, stack), 2)
	}
	stack.Apply(func(_, j int, x float64) float64 { return x / lengths[j] }, stack)

	var svd mat.SVD
	if floats.HasNaN(dense.Data(stack)) || !svd.Factorize(stack, mat.SVDThinV) || svd.Rank(1e-13) < d.k {
		return errors.New("the modes' equations are dependent to rounding: " +
			"leave out similar modes, or choose less extreme weights")
	}
	var combination mat.Dense
	svd.VTo(&combination)
	values := svd.Values(nil)
	combination.Apply(func(i, j int, x float64) float64 { return x / lengths[i] / values[j] }, &combination)
	for _, b := range d.blocks {
		b.mix = d.engine.Product(b.mix, &combination)
	}
	return nil
}

func (d *dual) size() int { return d.n*d.k + d.weak }

// split returns views of the ordinary multipliers and of the weak ones, which may be nil.
func (d *dual) split(y []float64) (ordinary, weak *mat.Dense) {
	if d.weak > 0 {
		weak = mat.NewDense(1, d.weak, y[d.n*d.k:])
	}
	return mat.NewDense(d.n, d.k, y[:d.n*d.k]), weak
}

// spread returns the multipliers of a block's share, in workspace.
func (d *dual) spread(b *block, y []float64) *mat.Dense {
	ordinary, weak := d.split(y)
	d.engine.Multiply(d.multipliers, 1, ordinary, b.mix.T(), 0)
	if weak != nil {
		r, _ := b.mix.Dims()
		inner := mat.NewDense(r, r, dense.Data(d.engine.Product(weak, b.weak)))
		d.engine.Multiply(d.multipliers, 1, d.framed, inner, 1)
	}
	return d.multipliers
}

// gather is the adjoint of spread. It adds a block's share to the equations.
func (d *dual) gather(equations []float64, b *block, share *mat.Dense) {
	ordinary, weak := d.split(equations)
	d.engine.Multiply(ordinary, 1, share, b.mix, 1)
	if weak != nil {
		inner := dense.Data(d.engine.Product(d.framed.T(), share))
		d.engine.Multiply(weak, 1, mat.NewDense(1, len(inner), inner), b.weak.T(), 1)
	}
}

// anchor starts a round from the finished matrices as they stand.
func (d *dual) anchor(work *mat.Dense) {
	if d.rigid != nil {
		d.blocks[stiffnessTerm].freeRigidBodies(d.rigid, work)
	}
	for _, b := range d.blocks {
		b.anchor(d.span)
	}
}

// commit ends a round at the y that was last evaluated.
func (d *dual) commit(y []float64, work *mat.Dense) {
	for _, b := range d.blocks {
		b.commit(d.spread(b, y), work)
	}
	// Reversing C would then give as good an answer, so what it holds is rounding error.
	if d.jury.norms[dampingTerm] == 0 && !slices.ContainsFunc(d.jury.modes, Mode.needsDamping) {
		d.blocks[dampingTerm].finished.Zero()
	}
}

func (d *dual) finished() (matrices [3]*mat.Dense) {
	for term, b := range d.blocks {
		matrices[term] = b.finished
	}
	return matrices
}

// start returns the multipliers of the problem without its cones.
func (d *dual) start() []float64 {
	gradient := make([]float64, d.size())
	y := make([]float64, d.size())
	for _, b := range d.blocks {
		d.gather(gradient, b, b.start)
	}
	d.Precondition(y, gradient)
	floats.Scale(-1, y)
	return y
}

// Evaluate returns the dual function at y, and sets its gradient.
func (d *dual) Evaluate(ctx context.Context, y, gradient []float64) (objective float64, err error) {
	clear(gradient)
	var products [3]*mat.Dense
	for term, b := range d.blocks {
		part, err := b.evaluate(ctx, d.spread(b, y))
		if err != nil {
			return 0, err
		}
		objective += part
		d.gather(gradient, b, b.share)
		products[term] = d.engine.Product(b.frame.forces(b.share), d.coefficients)
		floats.Scale(b.scale, dense.Data(products[term]))
	}
	d.preconditioner.stale = true
	d.shortfall = 0
	for _, v := range d.jury.judgeProducts(products) {
		d.shortfall = max(d.shortfall, v.shortfall(d.tolerance))
	}
	return objective, nil
}

// Residual returns the shortfall of the worst mode.
func (d *dual) Residual([]float64) float64 { return d.shortfall }

// Precondition sets out to the approximate inverse of the Jacobian times v.
func (d *dual) Precondition(out, v []float64) {
	ordinary := d.n * d.k
	d.preconditioner.apply(out[:ordinary], v[:ordinary])
	copy(out[ordinary:], v[ordinary:]) // the weak equations are orthonormal
}

// Jacobian sets out to the gradient's derivative along direction.
func (d *dual) Jacobian(out, direction []float64) {
	clear(out)
	for _, b := range d.blocks {
		d.gather(out, b, b.derivative(d.spread(b, direction)))
	}
}
