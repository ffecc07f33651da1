package iqep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// Expansion is a shape that was completed from the analytical model, by Kidder's
// dynamic expansion. The measured entries are kept. The others take the values that
// leave them free of force when the undamped model vibrates at the measured frequency.
type Expansion struct {
	// Shape is the complete shape, which the updated model has.
	Shape []complex128
	// Measured counts the entries that were given.
	Measured int
	// Frequency, in Hz, is that of the analytical mode which holds most of the
	// shape's kinetic energy.
	Frequency float64
	// MAC is the modal assurance criterion between that mode and the shape, over the
	// measured entries: 1 if they are parallel, and 0 if they are orthogonal.
	MAC float64
}

func unmeasured(x complex128) bool { return math.IsNaN(real(x)) || math.IsNaN(imag(x)) }

// expand returns the modes with complete shapes, and nil if they had them already.
func expand(ctx context.Context, e *dense.Engine, model [3]*mat.Dense, given []Mode) ([]Mode, []Expansion, error) {
	if !slices.ContainsFunc(given, func(m Mode) bool { return slices.ContainsFunc(m.Shape, unmeasured) }) {
		return given, nil, nil
	}
	modes := slices.Clone(given)
	for i := range modes {
		modes[i].Shape = slices.Clone(modes[i].Shape)
		for at, x := range modes[i].Shape {
			if unmeasured(x) {
				modes[i].Shape[at] = 0
			}
		}
		if !slices.ContainsFunc(given[i].Shape, func(x complex128) bool { return !unmeasured(x) }) {
			return nil, nil, fmt.Errorf("the shape of mode %d has no measured entry: leave it out", i+1)
		}
	}
	n, _ := model[massTerm].Dims()
	standard, err := standardise(modes, n) // checks the measured parts
	if err != nil {
		return nil, nil, err
	}
	omega := lowestFrequency(standard)
	if math.IsInf(omega, 1) {
		omega = math.Sqrt(model[stiffnessTerm].Norm(2) / model[massTerm].Norm(2))
	}
	f, err := newFrame(ctx, e, model[massTerm], model[stiffnessTerm], omega)
	if errors.Is(err, errNoFrame) {
		return nil, nil, fmt.Errorf("to expand the shapes %w", err)
	} else if err != nil {
		return nil, nil, err
	}

	expansions := make([]Expansion, len(modes))
	for i, m := range modes {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		var measured, missing []int
		for at, x := range given[i].Shape {
			if unmeasured(x) {
				missing = append(missing, at)
			} else {
				measured = append(measured, at)
			}
		}
		switch err := complete(ctx, e, m.Shape, missing, dynamicStiffness(model, standard[i].Value)); {
		case errors.Is(err, errUnheld):
			return nil, nil, fmt.Errorf("the %d measured entries of mode %d %w", len(measured), i+1, err)
		case err != nil:
			return nil, nil, err
		}
		expansions[i] = f.compare(m.Shape, measured)
	}
	return modes, expansions, nil
}

// dynamicStiffness gives the entries of K − |λ|²M, or of λ²M + λC + K for a real λ.
func dynamicStiffness(model [3]*mat.Dense, value complex128) (entries dynamic) {
	entries.model = model
	entries.factors = [3]float64{real(value) * real(value), real(value), 1}
	if imag(value) != 0 {
		entries.factors = [3]float64{-cmplx.Abs(value) * cmplx.Abs(value), 0, 1}
	}
	return entries
}

// dynamic is a sum of multiples of a model's matrices.
type dynamic struct {
	model   [3]*mat.Dense
	factors [3]float64
}

func (d dynamic) at(i, j int) (sum float64) {
	for term, matrix := range d.model {
		sum += d.factors[term] * matrix.At(i, j)
	}
	return sum
}

// unit returns the root of the size of a diagonal entry's terms, which is never zero.
func (d dynamic) unit(i int) float64 {
	sum := math.SmallestNonzeroFloat64
	for term, matrix := range d.model {
		sum += math.Abs(d.factors[term] * matrix.At(i, i))
	}
	return math.Sqrt(sum)
}

var errUnheld = errors.New("do not determine the others, which can move while they are held: measure more")

// complete sets the missing entries of a shape, which are zero, so that their rows of
// stiffness·shape vanish.
func complete(ctx context.Context, e *dense.Engine, shape []complex128, missing []int, stiffness dynamic) error {
	count := len(missing)
	if count == 0 {
		return nil
	}
	units := make([]float64, count)
	for a, i := range missing {
		units[a] = stiffness.unit(i)
	}
	system := dense.Zeros(count, count)
	parts := dense.Zeros(count, 2) // real and imaginary
	for a, i := range missing {
		for b, j := range missing {
			system.Set(a, b, stiffness.at(i, j)/units[a]/units[b])
		}
		var force complex128
		for j, x := range shape {
			if x != 0 {
				force -= complex(stiffness.at(i, j)/units[a], 0) * x
			}
		}
		parts.SetRow(a, []float64{real(force), imag(force)})
	}
	pivots, err := e.LU(ctx, system)
	if err != nil {
		return err
	}
	for a := range count {
		if math.Abs(system.At(a, a)) < float64(count)*roundingLevel {
			return errUnheld
		}
	}
	lapack64.Getrs(blas.NoTrans, system.RawMatrix(), parts.RawMatrix(), pivots)
	for a, i := range missing {
		shape[i] = complex(parts.At(a, 0)/units[a], parts.At(a, 1)/units[a])
	}
	return nil
}

// sameInertia is how near two analytical modes are if they share a frequency, as those
// of a symmetric structure do. Any combination of them is then a mode too.
const sameInertia = 1e-4

// compare pairs a complete shape with an analytical mode. The pairing uses all of the
// shape, since at a few sensors some high mode would match by chance.
func (f *frame) compare(shape []complex128, measured []int) Expansion {
	n := len(shape)
	coordinates := make([]complex128, n)
	energies := make([]float64, n)
	reals := cmplxs.Real(make([]float64, n), shape)
	imaginaries := cmplxs.Imag(make([]float64, n), shape)
	for mode, inertia := range f.inertia {
		load := f.loads.RawRowView(mode)
		coordinates[mode] = complex(floats.Dot(load, reals), floats.Dot(load, imaginaries))
		energies[mode] = math.Sqrt(inertia) * cmplx.Abs(coordinates[mode])
	}
	paired := f.inertia[floats.MaxIdx(energies)]

	sensed := make([]complex128, len(measured))
	partner := make([]complex128, len(measured))
	for a, i := range measured {
		sensed[a] = shape[i]
		for mode, inertia := range f.inertia {
			if math.Abs(inertia-paired) <= sameInertia*paired {
				partner[a] += coordinates[mode] * complex(f.shapes.At(mode, i), 0)
			}
		}
	}
	x := Expansion{Shape: shape, Measured: len(measured)}
	if size := cmplxs.Norm(partner, 2); size > 0 && paired > 0 {
		cosine := cmplx.Abs(cmplxs.Dot(partner, sensed)) / size / cmplxs.Norm(sensed, 2)
		x.MAC = min(1, cosine*cosine)
		x.Frequency = f.omega * math.Sqrt(max(0, 1/paired-1)) / (2 * math.Pi)
	}
	return x
}
