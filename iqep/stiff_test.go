package iqep_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/known/structures"
	"github.com/conefit/conefit/iqep"
)

func hertzOf(m iqep.Mode) float64 { return cmplx.Abs(m.Value) / (2 * math.Pi) }

// expectFrequencies checks the result's claim, and the matrices, in exact arithmetic.
func expectFrequencies(t *testing.T, r *iqep.Result, modes []iqep.Mode) {
	t.Helper()
	for i, m := range modes {
		exact := structures.ExactHertz(r.Mass, r.Stiffness, m.Shape)
		if !(math.Abs(exact/hertzOf(m)-1) <= 1e-6 && math.Abs(r.Frequencies[i]/exact-1) < 1e-11) {
			t.Errorf("mode %d: measured %.12g Hz, reported %.12g, exact %.12g",
				i+1, hertzOf(m), r.Frequencies[i], exact)
		}
	}
}

var physicalWeights = map[string]iqep.Options{"relative": {Relative: true}, "energy": {Energy: true}}

// fineMesh gives a first mode whose strain energy cancels in eight digits.
func fineMesh() int {
	if testing.Short() {
		return 30
	}
	return 80
}

func TestStiffModelsGetTheirFrequencies(t *testing.T) {
	for _, lumped := range []bool{false, true} {
		model := structures.Cantilever(fineMesh(), lumped, 0)
		modes := structures.LowestModes(structures.Cantilever(fineMesh(), lumped, 0.1), 3)
		for name, opts := range physicalWeights {
			r := update(t, model, modes, opts)
			expectFrequencies(t, r, modes)
			// The heavier bar has the modes, so its mass bounds the change.
			if r.MassChange > 0.1 || r.SmallestMass < -1e-15 || r.Iterations > 20 {
				t.Errorf("%s, lumped %v: the mass changed by %g in %d steps, and has the eigenvalue %g",
					name, lumped, r.MassChange, r.Iterations, r.SmallestMass)
			}
			// Rayleigh quotients could match by chance. The model's own modes cannot.
			for i, own := range structures.LowestModes(iqep.Model{Mass: r.Mass, Stiffness: r.Stiffness}, 3) {
				if !(math.Abs(hertzOf(own)/hertzOf(modes[i])-1) < 1e-6) {
					t.Errorf("%s, lumped %v: mode %d has %g Hz, want %g",
						name, lumped, i+1, hertzOf(own), hertzOf(modes[i]))
				}
			}
		}
	}
}

func TestNoisyDampedShapesOnALumpedMass(t *testing.T) {
	model := structures.Cantilever(30, true, 0)
	modes := structures.LowestModes(structures.Cantilever(30, true, 0.1), 4)
	rng := rand.New(rand.NewPCG(1, 0))
	for i, m := range modes {
		modes[i].Value = iqep.Eigenvalue(hertzOf(m), 0.02)
		for at := range m.Shape {
			m.Shape[at] *= complex(1+0.01*rng.NormFloat64(), 0)
		}
	}
	for _, opts := range physicalWeights {
		expectFrequencies(t, update(t, model, modes, opts), modes)
	}
}

func TestEnergyWeightsAreTheDocumentedMatrices(t *testing.T) {
	model := structures.Cantilever(3, false, 0)
	modes := structures.LowestModes(structures.Cantilever(3, false, 0.3), 2)
	modes[1].Value = iqep.Eigenvalue(hertzOf(modes[1]), 0.05)
	omega := cmplx.Abs(modes[0].Value)
	root := func(ofMass, ofStiffness float64) mat.Symmetric {
		var sum, part, root mat.SymDense
		sum.ScaleSym(ofMass, model.Mass)
		part.ScaleSym(ofStiffness, model.Stiffness)
		sum.AddSym(&sum, &part)
		if err := root.PowPSD(&sum, 0.5); err != nil {
			t.Fatal(err)
		}
		return &root
	}
	weights := iqep.Model{Mass: root(1, 0), Damping: root(omega, 1/omega), Stiffness: root(omega*omega, 1)}
	want := update(t, model, modes, iqep.Options{MatrixWeights: weights})
	got := update(t, model, modes, iqep.Options{Energy: true})
	if !mat.EqualApprox(got.Mass, want.Mass, 1e-6) || !mat.EqualApprox(got.Damping, want.Damping, 1e-5) {
		t.Errorf("the mass changed by %g, and with explicit weights by %g", got.MassChange, want.MassChange)
	}
}

func TestASmallResidualDoesNotHideAWrongFrequency(t *testing.T) {
	// The allowance for rounding in this spring hides any force of the masses.
	model := iqep.Model{
		Mass:      mat.NewDiagDense(2, []float64{1, 1}),
		Stiffness: mat.NewSymDense(2, []float64{1e20, -1e20, -1e20, 1e20}),
	}
	// The entries of K are 16,384 apart, so no sum of them is the 2·ω² that this asks for.
	modes := []iqep.Mode{{Value: 10i, Shape: []complex128{1, 1}}}
	r, err := iqep.Update(t.Context(), model, modes, iqep.Options{Relative: true})
	if err != nil || r.Converged || r.Residuals[0] > 1e-8 || math.Abs(r.Frequencies[0]/hertzOf(modes[0])-1) < 1e-3 {
		t.Errorf("%+v, %v", r, err)
	}
}

// withSensors keeps the displacement of every so many nodes.
func withSensors(modes []iqep.Mode, every int) []iqep.Mode {
	sensed := slices.Clone(modes)
	for i, m := range modes {
		sensed[i].Shape = slices.Repeat([]complex128{complex(math.NaN(), 0)}, len(m.Shape))
		for at := len(m.Shape) - 2; at >= 0; at -= 2 * every {
			sensed[i].Shape[at] = (3 + 4i) * m.Shape[at]
		}
	}
	return sensed
}

func TestAModelsOwnShapesAreExpandedExactly(t *testing.T) {
	for _, lumped := range []bool{false, true} {
		model := structures.Cantilever(20, lumped, 0)
		modes := structures.LowestModes(model, 3)
		sensed := withSensors(modes, 5)
		r := update(t, model, sensed, iqep.Options{Energy: true})
		for i, x := range r.Expansions {
			if x.Measured != 4 || x.MAC < 1-1e-9 || math.Abs(x.Frequency/hertzOf(modes[i])-1) > 1e-7 {
				t.Errorf("mode %d: %d measured, MAC %g, %g Hz", i+1, x.Measured, x.MAC, x.Frequency)
			}
			for at, want := range modes[i].Shape {
				if !(cmplx.Abs(x.Shape[at]/(3+4i)-want) < 1e-6) {
					t.Fatalf("mode %d, entry %d is %g, want %g", i+1, at, x.Shape[at]/(3+4i), want)
				}
			}
		}
		if len(r.Expansions) != 3 || r.MassChange > 1e-6 || !cmplx.IsNaN(sensed[0].Shape[1]) {
			t.Errorf("%d expansions changed the mass by %g, or the input", len(r.Expansions), r.MassChange)
		}
	}
}

func TestMACComparesTheMeasuredEntries(t *testing.T) {
	model := structures.Cantilever(20, false, 0)
	own := structures.LowestModes(model, 3)
	sensed := withSensors(structures.LowestModes(structures.Cantilever(20, false, 0.5), 3), 4)
	for i, x := range update(t, model, sensed, iqep.Options{Relative: true}).Expansions {
		var both complex128
		var test, analysis float64
		for at, entry := range sensed[i].Shape {
			if !cmplx.IsNaN(entry) {
				both += entry * own[i].Shape[at]
				test += real(entry * cmplx.Conj(entry))
				analysis += real(own[i].Shape[at] * own[i].Shape[at])
			}
		}
		if want := real(both*cmplx.Conj(both)) / test / analysis; math.Abs(x.MAC-want) > 1e-8 || want > 1-1e-6 {
			t.Errorf("mode %d has a MAC of %g, want %g", i+1, x.MAC, want)
		}
	}
}

func TestUndampedModesAddNoDamping(t *testing.T) {
	modes := structures.LowestModes(structures.Cantilever(10, false, 0.1), 3)
	for name, opts := range physicalWeights {
		if r := update(t, structures.Cantilever(10, false, 0), modes, opts); r.DampingChange != 0 {
			t.Errorf("%s: the damping has the norm %g", name, mat.Norm(r.Damping, 2))
		}
	}
}

func TestARigidBodysRoundedFrequencyIsBlamed(t *testing.T) {
	// Two masses on a stiff spring, and a third on a soft one.
	model := iqep.Model{
		Mass:      mat.NewDiagDense(3, []float64{1, 1, 1}),
		Stiffness: mat.NewSymDense(3, []float64{1e9, -1e9, 0, -1e9, 1e9 + 1, -1, 0, -1, 1}),
	}
	modes := []iqep.Mode{{Value: 1.2i, Shape: []complex128{1, 1, -2}}, {Value: 1e-6i, Shape: []complex128{1, 1, 1}}}
	_, err := iqep.Update(t.Context(), model, modes, iqep.Options{Energy: true})
	if err == nil || !strings.Contains(err.Error(), "mode 2 has only") {
		t.Errorf("got %v", err)
	}
	modes[1].Value = 0
	update(t, model, modes, iqep.Options{Energy: true})
}
