package iqep

import (
	"context"
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// dual is the dual function of the updating problem. Its variable is an n×k
// matrix, with one column for each real equation of a mode.
type dual struct {
	engine *dense.Engine
	blocks [3]*block // mass, damping, stiffness
	n, k   int
	modes  []Mode // those that are not rigid
	starts []int  // their first columns
	// The right factors are combined to be orthonormal, and unmix undoes that.
	unmix *mat.Dense
	norms [3]float64 // of the analytic matrices

	preconditioner *preconditioner
	residual       float64 // the worst mode's, at the last point evaluated
}

func newDual(a *dense.Engine, blocks [3]*block, modes []Mode, norms [3]float64) (*dual, error) {
	d := &dual{engine: a, blocks: blocks, n: len(modes[0].Shape), norms: norms}
	var rigid []Mode
	for _, m := range modes {
		if m.Value == 0 {
			rigid = append(rigid, m)
		} else {
			d.modes = append(d.modes, m)
		}
	}
	if rigid != nil {
		// A rigid-body mode asks only K·x = 0. That leaves no interior point, and
		// so no multiplier, unless K is confined to that face of the cone.
		k := blocks[stiffnessTerm]
		shapes, _ := realForm(rigid, 0)
		k.rigid = rangeOf(k.weighted(shapes))
		k.deflate(k.analytic)
		k.analytic = mat.DenseCopyOf(k.analytic.T())
		k.deflate(k.analytic)
	}
	if err := d.setRights(); err != nil {
		return nil, err
	}
	for _, b := range blocks {
		b.allocate(d.n, d.k)
	}
	shapes, _ := realForm(modes, 0)
	d.preconditioner = newPreconditioner(a, blocks, rangeOf(shapes))
	return d, nil
}

func (b *block) weighted(a *mat.Dense) *mat.Dense {
	if b.weight == nil {
		return a
	}
	return b.engine.Product(b.weight, a)
}

// setRights scales the equations so that the three right factors, stacked, have
// orthonormal columns. With only rigid-body modes there is one empty equation.
func (d *dual) setRights() error {
	if d.modes == nil {
		d.k, d.unmix = 1, mat.NewDense(1, 1, nil)
		for _, b := range d.blocks {
			b.right = mat.NewDense(d.n, 1, nil)
		}
		return nil
	}
	_, d.starts = realForm(d.modes, 0)
	d.k = d.starts[len(d.modes)]
	stack := mat.NewDense(3*d.n, d.k, nil)
	lengths := make([]float64, d.k)
	for i, b := range d.blocks {
		form, _ := realForm(d.modes, powerOf(i))
		right := b.weighted(form)
		b.deflate(right)
		dense.Rows(stack, i*d.n, (i+1)*d.n).Scale(b.scale, right)
	}
	for j := range lengths {
		lengths[j] = floats.Norm(mat.Col(nil, j, stack), 2)
	}
	stack.Apply(func(_, j int, x float64) float64 { return x / lengths[j] }, stack)

	var svd mat.SVD
	if floats.HasNaN(dense.Data(stack)) || !svd.Factorize(stack, mat.SVDThin) || svd.Rank(1e-13) < d.k {
		return errors.New("the modes' equations are dependent to rounding: " +
			"leave out similar modes, or choose less extreme weights")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values := svd.Values(nil)
	d.unmix = mat.NewDense(d.k, d.k, nil)
	d.unmix.Apply(func(i, j int, x float64) float64 { return values[i] * x * lengths[j] }, v.T())
	for i, b := range d.blocks {
		b.right = dense.Rows(&u, i*d.n, (i+1)*d.n)
	}
	return nil
}

func (b *block) allocate(n, k int) {
	tall := func() *mat.Dense { return mat.NewDense(n, k, nil) }
	b.start = tall()
	b.share = tall()
	b.v = tall()
	b.sum = tall()
	b.small = mat.NewDense(k, k, nil)
	b.addLeft(b.start, b.engine.Product(b.analytic, b.right))
	if b.cone {
		b.values = make([]float64, n)
		b.vectors = mat.NewDense(n, n, nil)
		b.turned = tall()
		b.spare = tall()
	}
}

func (d *dual) matrix(v []float64) *mat.Dense { return mat.NewDense(d.n, d.k, v) }

// start returns the multipliers of the problem without its cones.
func (d *dual) start() []float64 {
	gradient := make([]float64, d.n*d.k)
	y := make([]float64, d.n*d.k)
	for _, b := range d.blocks {
		floats.Sub(gradient, dense.Data(b.start))
	}
	d.Precondition(y, gradient)
	return y
}

// Evaluate returns the dual function at y, and sets its gradient.
func (d *dual) Evaluate(ctx context.Context, y, gradient []float64) (objective float64, err error) {
	clear(gradient)
	var forces [3]*mat.Dense
	for i, b := range d.blocks {
		part, err := b.evaluate(ctx, d.matrix(y))
		if err != nil {
			return 0, err
		}
		objective += part
		forces[i] = d.engine.Product(b.share, d.unmix)
		floats.Add(gradient, dense.Data(b.share))
	}
	d.preconditioner.stale = true
	d.residual = 0
	for i, m := range d.modes {
		d.residual = max(d.residual, modeResidual(forces, d.starts[i], d.starts[i+1], m.Value, d.norms))
	}
	return objective, nil
}

// Residual returns that of the worst mode.
func (d *dual) Residual([]float64) float64 { return d.residual }

// Precondition sets out to the approximate inverse of the Jacobian times v.
func (d *dual) Precondition(out, v []float64) { d.preconditioner.apply(out, v) }

// Jacobian sets out to the gradient's derivative along direction.
func (d *dual) Jacobian(out, direction []float64) {
	clear(out)
	for _, b := range d.blocks {
		b.addJacobian(d.matrix(out), d.matrix(direction))
	}
}

// roundingShare of the matrices' norms counts as a force, so that a mode is not
// asked to balance to less than their rounding.
const roundingShare = 1e-5

// modeResidual returns the net force of a unit mode over the sum of its three
// forces, which are in the given columns.
func modeResidual(forces [3]*mat.Dense, from, to int, value complex128, norms [3]float64) float64 {
	var net mat.Dense
	net.Add(dense.Columns(forces[massTerm], from, to), dense.Columns(forces[dampingTerm], from, to))
	net.Add(&net, dense.Columns(forces[stiffnessTerm], from, to))
	size := cmplx.Abs(value)
	largestForce := (norms[massTerm]*size+norms[dampingTerm])*size + norms[stiffnessTerm]
	total := roundingShare*largestForce + math.SmallestNonzeroFloat64 // never zero
	for _, f := range forces {
		total += dense.Columns(f, from, to).Norm(2)
	}
	return net.Norm(2) / total
}
