package iqep

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// Mode is a measured eigenpair: (Value²·M + Value·C + K)·Shape = 0.
type Mode struct {
	Value complex128
	Shape []complex128
}

// needsDamping is false for a real shape that vibrates without decay.
func (m Mode) needsDamping() bool {
	return real(m.Value) != 0 || slices.ContainsFunc(m.Shape, func(x complex128) bool { return imag(x) != 0 })
}

// Eigenvalue returns that of a mode with a natural frequency, in Hz, and a
// damping ratio from −1 to 1.
func Eigenvalue(hertz, ratio float64) complex128 {
	omega := 2 * math.Pi * hertz
	return complex(-ratio*omega, omega*math.Sqrt(1-ratio*ratio))
}

const (
	// Eigenvalues below this share of the largest are rigid-body modes.
	zeroValue = 1e-8
	// Unit shapes nearer than this to the span of others are dependent.
	dependence = 1e-8
	// Conjugates are often printed to a few digits, but then to the same ones.
	sameness = 1e-6
)

// standardise returns the modes with unit shapes, no negative imaginary parts,
// exact zeros for rigid bodies, and real shapes for real eigenvalues.
func standardise(given []Mode, n int) ([]Mode, error) {
	if len(given) == 0 {
		return nil, errors.New("there are no modes")
	}
	largest := 0.0
	for i, m := range given {
		switch norm := cmplxs.Norm(m.Shape, 2); {
		case len(m.Shape) != n:
			return nil, fmt.Errorf("mode %d has %d entries, but the model has %d degrees of freedom: "+
				"mark those that were not measured with NaN", i+1, len(m.Shape), n)
		case !(cmplx.Abs(m.Value) < limit && norm < limit) || cmplxs.HasNaN(m.Shape):
			return nil, fmt.Errorf("mode %d is not finite, or is beyond %g", i+1, limit)
		case norm < 1/limit:
			return nil, fmt.Errorf("the shape of mode %d is zero", i+1)
		}
		largest = max(largest, cmplx.Abs(m.Value))
	}

	modes := make([]Mode, len(given))
	for i, m := range given {
		m.Shape = cmplxs.ScaleRealTo(make([]complex128, n), 1/cmplxs.Norm(m.Shape, 2), m.Shape)
		if cmplx.Abs(m.Value) <= zeroValue*largest {
			m.Value = 0
		}
		switch {
		case math.Abs(imag(m.Value)) <= 1e-12*cmplx.Abs(m.Value):
			m.Value = complex(real(m.Value), 0)
			if !makeReal(m.Shape) && m.Value != 0 {
				return nil, fmt.Errorf("mode %d has the real eigenvalue %g but a complex shape: "+
					"if that is a frequency, say so", i+1, real(m.Value))
			}
		case imag(m.Value) < 0:
			m.Value = cmplx.Conj(m.Value)
			for j, x := range m.Shape {
				m.Shape[j] = cmplx.Conj(x)
			}
		}
		modes[i] = m
	}
	return modes, nil
}

// makeReal removes a common phase from a unit shape, if that leaves it real.
func makeReal(shape []complex128) bool {
	peak := cmplxs.MaxAbs(shape)
	cmplxs.Scale(cmplx.Conj(peak)/complex(cmplx.Abs(peak), 0), shape)
	if slices.ContainsFunc(shape, func(x complex128) bool { return math.Abs(imag(x)) > sameness }) {
		return false
	}
	for j, x := range shape {
		shape[j] = complex(real(x), 0)
	}
	return true
}

// distinct returns the standardised modes without those given again as
// conjugates, and refuses any other dependence among their shapes. A rigid-body
// mode may come twice too, as eigensolvers give it for an undamped model.
func distinct(given, modes []Mode) (kept []Mode, err error) {
	var basis [][]complex128
	// The upper half-plane goes first, so that of two conjugates the lower is dropped.
	for _, lower := range []bool{false, true} {
		for i, m := range modes {
			if (imag(given[i].Value) < 0) != lower {
				continue
			}
			var twins [][]complex128
			for _, other := range kept {
				if (lower || m.Value == 0) && cmplx.Abs(other.Value-m.Value) <= sameness*cmplx.Abs(m.Value) {
					twins, _ = extend(twins, other.Shape)
				}
			}
			if _, distance := extend(twins, m.Shape); distance < sameness {
				continue
			}
			var distance float64
			basis, distance = extend(basis, m.Shape)
			if distance < dependence {
				return nil, fmt.Errorf("the mode shapes are dependent: "+
					"that of mode %d is a combination of others, so leave it out", i+1)
			}
			kept = append(kept, m)
		}
	}
	return kept, nil
}

// extend adds a vector to an orthonormal basis, and returns its distance from
// the span.
func extend(basis [][]complex128, v []complex128) ([][]complex128, float64) {
	v = slices.Clone(v)
	for range 2 { // twice is enough for orthogonality to rounding
		for _, u := range basis {
			cmplxs.AddScaled(v, -cmplxs.Dot(u, v), u)
		}
	}
	distance := cmplxs.Norm(v, 2)
	cmplxs.ScaleReal(1/distance, v)
	return append(basis, v), distance
}

// raise returns value to a power from 0 to 2.
func raise(value complex128, power int) complex128 {
	return [3]complex128{1, value, value * value}[power]
}

// lowestFrequency returns the least |λ| that is not zero, or infinity.
func lowestFrequency(modes []Mode) float64 {
	lowest := math.Inf(1)
	for _, m := range modes {
		if m.Value != 0 {
			lowest = min(lowest, cmplx.Abs(m.Value))
		}
	}
	return lowest
}

// blameNearlyRigid explains a lack of a frame by a frequency so low that it is
// probably an eigensolver's rounding error. It returns any other error as it is.
func blameNearlyRigid(err error, modes []Mode) error {
	const nearlyRigid = 1e-4 // of the highest
	if !errors.Is(err, errNoFrame) {
		return err
	}
	highest := 0.0
	for _, m := range modes {
		highest = max(highest, cmplx.Abs(m.Value))
	}
	for i, m := range modes {
		if size := cmplx.Abs(m.Value); size > zeroValue*highest && size < nearlyRigid*highest {
			return fmt.Errorf("mode %d has only %.2g Hz: if it is a rigid body's, give its frequency as 0; "+
				"otherwise, %w", i+1, size/(2*math.Pi), err)
		}
	}
	return err
}

// realForm returns X·Λᵖ: the real part of Valueᵖ·Shape for each mode, and the
// imaginary part too where the mode is not real. It also gives each mode's
// first column, and then the number of columns.
func realForm(modes []Mode, power int) (form *mat.Dense, starts []int) {
	var rows []float64
	n := len(modes[0].Shape)
	for _, m := range modes {
		starts = append(starts, len(rows)/n)
		scaled := cmplxs.ScaleTo(make([]complex128, n), raise(m.Value, power), m.Shape)
		rows = append(rows, cmplxs.Real(make([]float64, n), scaled)...)
		if imag(m.Value) != 0 || slices.ContainsFunc(m.Shape, func(x complex128) bool { return imag(x) != 0 }) {
			rows = append(rows, cmplxs.Imag(make([]float64, n), scaled)...)
		}
	}
	return mat.DenseCopyOf(mat.NewDense(len(rows)/n, n, rows).T()), append(starts, len(rows)/n)
}

// rangeOf returns an orthonormal basis of the columns of a.
func rangeOf(a *mat.Dense) *mat.Dense {
	var svd mat.SVD
	var u mat.Dense
	svd.Factorize(a, mat.SVDThinU) // cannot fail on finite data
	svd.UTo(&u)
	n, _ := a.Dims()
	return mat.DenseCopyOf(u.Slice(0, n, 0, svd.Rank(1e-12)))
}
