package iqep

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/testkit/newtontest"
)

// randomDual has matrices whose spectra are centred on shift.
func randomDual(t *testing.T, rng *rand.Rand, shift float64, weighted bool, values ...complex128) *dual {
	t.Helper()
	const n = 7
	symmetric := func(shift float64) mat.Symmetric {
		a := mat.NewSymDense(n, newtontest.Normal(rng, n*n))
		for i := range n {
			a.SetSym(i, i, a.At(i, i)+shift)
		}
		return a
	}
	var modes []Mode
	for _, value := range values {
		imaginary := floats.ScaleTo(make([]float64, n), imag(value), newtontest.Normal(rng, n))
		modes = append(modes, Mode{value, cmplxs.Complex(make([]complex128, n), newtontest.Normal(rng, n), imaginary)})
	}
	opts := Options{C1: 3, C2: 0.5}
	if weighted {
		opts.MatrixWeights = Model{symmetric(8), nil, symmetric(8)}
	}
	engine, err := dense.New(dense.Backend(batch.Auto), 1)
	if err != nil {
		t.Fatal(err)
	}
	model := Model{Mass: symmetric(shift), Damping: symmetric(0), Stiffness: symmetric(shift)}
	var matrices [3]*mat.Dense
	for term, matrix := range model.list() {
		matrices[term] = mat.DenseCopyOf(matrix)
	}
	blocks, err := newBlocks(t.Context(), engine, matrices, modes, opts)
	if err != nil {
		t.Fatal(err)
	}
	d, err := newDual(t.Context(), blocks, newJury(modes, [3]float64{80, 7, 80}), 1e-8)
	if err != nil {
		t.Fatal(err)
	}
	d.anchor(dense.Zeros(n, n))
	return d
}

func TestDerivativesOnEitherSideOfTheSpectrum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, shift := range []float64{-20, -2, 2, 20} {
		for _, weighted := range []bool{false, true} {
			d := randomDual(t, rng, shift, weighted, -0.3+1i, 0.7, 0)
			newtontest.CheckDerivatives(t, d, newtontest.Normal(rng, d.size()), newtontest.Normal(rng, d.size()))
		}
	}
}

func TestTheStartIsTheAnswerWhenNoConeIsActive(t *testing.T) {
	d := randomDual(t, rand.New(rand.NewPCG(2, 0)), 30, false, -0.3+1i, -0.3+1i, -2, 0)
	_, err := d.Evaluate(t.Context(), d.start(), make([]float64, d.size()))
	if err != nil || d.blocks[massTerm].negative+d.blocks[stiffnessTerm].negative > 0 || d.shortfall > 1e-10 {
		t.Errorf("residual %g with %d and %d negative eigenvalues: %v",
			d.shortfall, d.blocks[massTerm].negative, d.blocks[stiffnessTerm].negative, err)
	}
}
