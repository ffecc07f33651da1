package structures

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/iqep"
)

// stiffnessDamping makes C proportional to K.
const stiffnessDamping = 2e-5

// Beam assembles a steel bar, 1 m long and 20 mm square, from Euler-Bernoulli
// elements in SI units. It is clamped at one end or free at both. The elements
// of its second quarter lose the given share of their stiffness.
func Beam(elements int, clamped bool, damage float64) iqep.Model {
	const flexural, density = 210e9 * 0.02 * 0.02 * 0.02 * 0.02 / 12, 7850 * 0.02 * 0.02
	h, n := 1/float64(elements), 2*elements+2
	stiffness := [4][4]float64{{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}}
	mass := [4][4]float64{{156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}}
	m := mat.NewSymDense(n, nil)
	k := mat.NewSymDense(n, nil)
	for e := range elements {
		left := 1.0
		if 4*e/elements == 1 {
			left -= damage
		}
		for i := range 4 {
			for j := i; j < 4; j++ {
				lengths := math.Pow(h, float64(i%2+j%2)) // odd entries are rotations
				m.SetSym(2*e+i, 2*e+j, m.At(2*e+i, 2*e+j)+density*h/420*lengths*mass[i][j])
				k.SetSym(2*e+i, 2*e+j, k.At(2*e+i, 2*e+j)+left*flexural/(h*h*h)*lengths*stiffness[i][j])
			}
		}
	}
	if clamped {
		m = m.SliceSym(2, n).(*mat.SymDense)
		k = k.SliceSym(2, n).(*mat.SymDense)
	}
	var c mat.SymDense
	c.ScaleSym(stiffnessDamping, k)
	return iqep.Model{Mass: m, Damping: &c, Stiffness: k}
}

// BeamModes returns the lowest modes of a Beam. Its damping is proportional, so
// their shapes are real.
func BeamModes(beam iqep.Model, count int) (modes []iqep.Mode) {
	var root mat.Cholesky
	var inverse mat.TriDense
	if !root.Factorize(beam.Mass) || inverse.InverseTri(root.RawU()) != nil {
		panic("structures: the mass matrix is singular")
	}
	n := beam.Mass.SymmetricDim()
	var reduced, vectors, shapes mat.Dense
	var e mat.EigenSym
	reduced.Product(inverse.T(), beam.Stiffness, &inverse)
	e.Factorize(mat.NewSymDense(n, reduced.RawMatrix().Data), true)
	e.VectorsTo(&vectors)
	shapes.Mul(&inverse, &vectors)
	for j, square := range e.Values(nil)[:count] {
		omega := math.Sqrt(max(square, 0))
		shape := make([]complex128, n)
		if omega < 1 { // a rigid body's, but for rounding
			omega = 0
		}
		for i := range shape {
			shape[i] = complex(shapes.At(i, j), 0)
		}
		modes = append(modes, iqep.Mode{
			Value: iqep.Eigenvalue(omega/(2*math.Pi), stiffnessDamping*omega/2),
			Shape: shape,
		})
	}
	return modes
}
