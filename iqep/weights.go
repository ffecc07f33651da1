package iqep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// newBlocks puts the model in the coordinates where all weights are one. The given
// matrices become the finished ones.
func newBlocks(
	ctx context.Context, e *dense.Engine, given [3]*mat.Dense, modes []Mode, opts Options,
) (blocks [3]*block, err error) {
	for term, matrix := range given {
		blocks[term] = &block{engine: e, scale: 1, finished: matrix}
	}
	if opts.Energy {
		err = weighByEnergy(ctx, blocks, lowestFrequency(modes))
	} else {
		err = weighByNorms(ctx, blocks, opts)
	}
	if err != nil {
		return blocks, err
	}
	blocks[massTerm].divideScale(math.Sqrt(opts.C1))
	blocks[dampingTerm].divideScale(math.Sqrt(opts.C2))
	return blocks, nil
}

// divideScale makes a change in the block dearer by a factor.
func (b *block) divideScale(factor float64) {
	b.scale /= factor
	if b.analytic != nil {
		floats.Scale(factor, dense.Data(b.analytic))
	}
}

// weighByNorms applies the options' matrix weights, and their relative ones.
func weighByNorms(ctx context.Context, blocks [3]*block, opts Options) error {
	var norms [3]float64
	for term, b := range blocks {
		b.analytic = mat.DenseCopyOf(b.finished)
		if weight := opts.MatrixWeights.list()[term]; weight != nil {
			if err := b.setWeight(ctx, weight, names[term]+" weight"); err != nil {
				return err
			}
		}
		norms[term] = floats.Norm(dense.Data(b.analytic), 2)
	}
	blocks[dampingTerm].analytic = nil
	if !opts.Relative {
		return nil
	}
	mass, stiffness := norms[massTerm], norms[stiffnessTerm]
	if mass == 0 || stiffness == 0 {
		return errors.New("changes cannot be relative to a mass or stiffness matrix that is zero")
	}
	// If damping were dear to add, shrinking the whole model would be cheaper.
	damping := cmp.Or(norms[dampingTerm], math.Sqrt(mass*stiffness))
	blocks[massTerm].divideScale(stiffness / mass)
	blocks[dampingTerm].divideScale(stiffness / damping)
	return nil
}

// setWeight changes the analytic matrix to Φ⁻¹·A·Φ⁻¹, for a Φ with a mean square
// eigenvalue of one. The rest of the given weight goes to the block's scale.
func (b *block) setWeight(ctx context.Context, weight mat.Symmetric, name string) error {
	n := weight.SymmetricDim()
	phi, err := denseOf(weight, n, name)
	if err != nil {
		return err
	}
	size := floats.Norm(dense.Data(phi), 2) / math.Sqrt(float64(n))
	vectors := mat.DenseCopyOf(phi)
	values := make([]float64, n)
	if err := b.engine.Eigen(ctx, vectors, values); err != nil {
		return err
	}
	if !(values[0] > 1e-8*values[n-1] && size > 1/limit) {
		return fmt.Errorf("the %s has eigenvalues from %.3g to %.3g: "+
			"it must be positive definite, with a condition number under 1e8", name, values[0], values[n-1])
	}
	var scaled mat.Dense
	scaled.Apply(func(i, _ int, x float64) float64 { return x * size / values[i] }, vectors)
	inverse := b.engine.Product(scaled.T(), vectors)
	floats.Scale(1/size, dense.Data(phi))
	b.weight = phi
	b.analytic = b.engine.Product(inverse, b.engine.Product(b.analytic, inverse))
	symmetrise(b.analytic)
	b.divideScale(1 / (size * size))
	return nil
}

// weighByEnergy applies Options.Energy. In the frame of the analytical modes the
// weights of the stiffness and the damping are multiples of the identity, and that of
// the mass is diagonal. It is zero for a massless motion, which so stays massless.
func weighByEnergy(ctx context.Context, blocks [3]*block, omega float64) error {
	if math.IsInf(omega, 1) {
		return errors.New("energy weights need a mode that is not a rigid body's")
	}
	mass, stiffness := blocks[massTerm], blocks[stiffnessTerm]
	f, err := newFrame(ctx, mass.engine, mass.finished, stiffness.finished, omega)
	if errors.Is(err, errNoFrame) {
		return fmt.Errorf("for energy weights %w", err)
	} else if err != nil {
		return err
	}
	n := len(f.inertia)
	weight := mat.NewDiagDense(n, nil)
	mass.analytic = mat.DenseCopyOf(identity(n))
	stiffness.analytic = dense.Zeros(n, n)
	for i, inertia := range f.inertia {
		weight.SetDiag(i, math.Sqrt(inertia))
		stiffness.analytic.Set(i, i, 1-inertia)
	}
	mass.weight = weight
	for term, b := range blocks {
		b.frame = f
		b.scale = math.Pow(omega, -float64(powerOf(term)))
	}
	return nil
}
