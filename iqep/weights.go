package iqep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// newBlocks puts the model in the coordinates where all weights are one. It
// also returns the norms of the matrices as they were given.
func newBlocks(
	ctx context.Context, a *dense.Engine, model Model, n int, opts Options,
) (blocks [3]*block, norms [3]float64, err error) {
	var weightedNorms [3]float64
	for i, given := range model.list() {
		b := &block{engine: a, scale: 1, cone: i != dampingTerm}
		if b.analytic, err = denseOf(given, n, names[i]+" matrix"); err != nil {
			return blocks, norms, err
		}
		norms[i] = floats.Norm(dense.Data(b.analytic), 2)
		if weight := opts.MatrixWeights.list()[i]; weight != nil {
			if err := b.setWeight(ctx, weight, names[i]+" weight"); err != nil {
				return blocks, norms, err
			}
		}
		blocks[i] = b
		weightedNorms[i] = floats.Norm(dense.Data(b.analytic), 2) / b.scale
	}

	weights := [3]float64{opts.C1, opts.C2, 1}
	if opts.Relative {
		mass := weightedNorms[massTerm]
		stiffness := weightedNorms[stiffnessTerm]
		if mass == 0 || stiffness == 0 {
			return blocks, norms, errors.New("changes cannot be relative to a mass or stiffness matrix that is zero")
		}
		// If damping were dear to add, shrinking the whole model would be cheaper.
		damping := cmp.Or(weightedNorms[dampingTerm], math.Sqrt(mass*stiffness))
		weights[massTerm] = weights[massTerm] * (stiffness / mass) * (stiffness / mass)
		weights[dampingTerm] = weights[dampingTerm] * (stiffness / damping) * (stiffness / damping)
	}
	for i, b := range blocks {
		b.scale /= math.Sqrt(weights[i])
		floats.Scale(1/b.scale, dense.Data(b.analytic))
	}
	return blocks, norms, nil
}

// setWeight changes the analytic matrix to Φ⁻¹·A·Φ⁻¹, for a Φ with a mean square
// eigenvalue of one. The rest of the given weight goes to the block's scale.
func (b *block) setWeight(ctx context.Context, weight mat.Symmetric, name string) (err error) {
	n := weight.SymmetricDim()
	if b.weight, err = denseOf(weight, n, name); err != nil {
		return err
	}
	size := floats.Norm(dense.Data(b.weight), 2) / math.Sqrt(float64(n))
	vectors := mat.DenseCopyOf(b.weight)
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
	floats.Scale(1/size, dense.Data(b.weight))
	b.analytic = b.engine.Product(inverse, b.engine.Product(b.analytic, inverse))
	b.scale = size * size
	symmetricPart(b.analytic, 1)
	return nil
}

// energyWeights returns the matrix weights of Options.Energy. The mass in the
// stiffness's weight keeps it definite for a structure that is free to move.
func energyWeights(ctx context.Context, e *dense.Engine, model Model, modes []Mode) (Model, error) {
	omega, n := math.Inf(1), model.Mass.SymmetricDim()
	for _, m := range modes {
		if m.Value != 0 {
			omega = min(omega, cmplx.Abs(m.Value))
		}
	}
	if math.IsInf(omega, 1) {
		return Model{}, errors.New("energy weights need a mode that is not a rigid body's")
	}
	var roots [3]mat.Symmetric
	// Each weight is the square root of so much of the mass plus so much of the stiffness.
	for i, shares := range [3][2]float64{{1, 0}, {omega, 1 / omega}, {omega * omega, 1}} {
		vectors := dense.Zeros(n, n)
		values := make([]float64, n)
		vectors.Apply(func(r, c int, _ float64) float64 {
			return shares[0]*model.Mass.At(r, c) + shares[1]*model.Stiffness.At(r, c)
		}, vectors)
		if err := e.Eigen(ctx, vectors, values); err != nil {
			return Model{}, err
		}
		if !(values[0] > 1e-15*values[n-1]) {
			return Model{}, errors.New("energy weights need a positive definite mass and a semidefinite stiffness, " +
				"neither of them nearly singular")
		}
		for r, value := range values {
			floats.Scale(math.Sqrt(math.Sqrt(value)), vectors.RawRowView(r))
		}
		roots[i] = dense.Mirror(e.Product(vectors.T(), vectors))
	}
	return Model{Mass: roots[massTerm], Damping: roots[dampingTerm], Stiffness: roots[stiffnessTerm]}, nil
}
