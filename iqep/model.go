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
	"github.com/conefit/conefit/internal/system/bigmem"
)

// MaxOrder is the most degrees of freedom in a model. The work is on dense
// matrices, so memory may set a lower limit.
const MaxOrder = 20_000

// limit keeps squares and products of the data finite.
const limit = 1e50

// Model is the three symmetric matrices of M·ẍ + C·ẋ + K·x = 0.
type Model struct{ Mass, Damping, Stiffness mat.Symmetric }

var names = [3]string{"mass", "damping", "stiffness"}

func (m Model) list() [3]mat.Symmetric { return [3]mat.Symmetric{m.Mass, m.Damping, m.Stiffness} }

// order checks the sizes of a model and its weights.
func (m Model) order(weights Model) (int, error) {
	if m.Mass == nil || m.Stiffness == nil {
		return 0, errors.New("the model needs a mass and a stiffness matrix")
	}
	n, matrices := m.Mass.SymmetricDim(), 16.0
	for i, a := range m.list() {
		if a != nil && a.SymmetricDim() != n {
			return 0, fmt.Errorf("the %s matrix has order %d, but the mass matrix has order %d", names[i], a.SymmetricDim(), n)
		}
		if w := weights.list()[i]; w != nil {
			if matrices += 2; w.SymmetricDim() != n {
				return 0, fmt.Errorf("the %s weight has order %d, but the model has order %d", names[i], w.SymmetricDim(), n)
			}
		}
	}
	if n < 1 || n > MaxOrder {
		return 0, fmt.Errorf("the model has %d degrees of freedom: it must have from 1 to %d", n, MaxOrder)
	}
	need := 8 * matrices * float64(n) * float64(n)
	if have, known := bigmem.Available(); known && need > float64(have) {
		return 0, fmt.Errorf("%d degrees of freedom need %.1f GB of memory, and there are %.1f: reduce the model", n, need/1e9, float64(have)/1e9)
	}
	return n, nil
}

// denseOf copies a symmetric matrix, or gives zeros for nil.
func denseOf(a mat.Symmetric, n int, name string) (*mat.Dense, error) {
	if a == nil {
		return mat.NewDense(n, n, nil), nil
	}
	copied := mat.DenseCopyOf(a)
	if floats.HasNaN(dense.Data(copied)) || !(floats.Norm(dense.Data(copied), math.Inf(1)) < limit) {
		return nil, fmt.Errorf("the %s has an entry that is not finite, or is beyond %g", name, limit)
	}
	return copied, nil
}

// newBlocks puts the model in the coordinates where all weights are one. It
// also returns the norms of the matrices as they were given.
func newBlocks(ctx context.Context, a *dense.Engine, model Model, n int, opts Options) (blocks [3]*block, norms [3]float64, err error) {
	var weightedNorms [3]float64
	for i, given := range model.list() {
		b := &block{Engine: a, scale: 1, cone: i != 1}
		if b.analytic, err = denseOf(given, n, names[i]+" matrix"); err != nil {
			return blocks, norms, err
		}
		norms[i] = floats.Norm(dense.Data(b.analytic), 2)
		if weight := opts.MatrixWeights.list()[i]; weight != nil {
			if err := b.setWeight(ctx, weight, names[i]+" weight"); err != nil {
				return blocks, norms, err
			}
		}
		blocks[i], weightedNorms[i] = b, floats.Norm(dense.Data(b.analytic), 2)/b.scale
	}

	weights := [3]float64{opts.C1, opts.C2, 1}
	if opts.Relative {
		mass, stiffness := weightedNorms[0], weightedNorms[2]
		if mass == 0 || stiffness == 0 {
			return blocks, norms, errors.New("changes cannot be relative to a mass or stiffness matrix that is zero")
		}
		// If damping were dear to add, shrinking the whole model would be cheaper.
		damping := cmp.Or(weightedNorms[1], math.Sqrt(mass*stiffness))
		weights[0], weights[1] = weights[0]*(stiffness/mass)*(stiffness/mass), weights[1]*(stiffness/damping)*(stiffness/damping)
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
	vectors, values := mat.DenseCopyOf(b.weight), make([]float64, n)
	if err := b.Eigen(ctx, vectors, values); err != nil {
		return err
	}
	if !(values[0] > 1e-8*values[n-1] && size > 1/limit) {
		return fmt.Errorf("the %s has eigenvalues from %.3g to %.3g: it must be positive definite, with a condition number under 1e8", name, values[0], values[n-1])
	}
	var scaled mat.Dense
	scaled.Apply(func(i, _ int, x float64) float64 { return x * size / values[i] }, vectors)
	inverse := b.Product(scaled.T(), vectors)
	floats.Scale(1/size, dense.Data(b.weight))
	b.analytic, b.scale = b.Product(inverse, b.Product(b.analytic, inverse)), size*size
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
	for i, shares := range [3][2]float64{{1, 0}, {omega, 1 / omega}, {omega * omega, 1}} {
		vectors, values := dense.Zeros(n, n), make([]float64, n)
		vectors.Apply(func(r, c int, _ float64) float64 {
			return shares[0]*model.Mass.At(r, c) + shares[1]*model.Stiffness.At(r, c)
		}, vectors)
		if err := e.Eigen(ctx, vectors, values); err != nil {
			return Model{}, err
		}
		if !(values[0] > 1e-15*values[n-1]) {
			return Model{}, errors.New("energy weights need a positive definite mass and a semidefinite stiffness, neither of them nearly singular")
		}
		for r, value := range values {
			floats.Scale(math.Sqrt(math.Sqrt(value)), vectors.RawRowView(r))
		}
		roots[i] = dense.Mirror(e.Product(vectors.T(), vectors))
	}
	return Model{roots[0], roots[1], roots[2]}, nil
}
