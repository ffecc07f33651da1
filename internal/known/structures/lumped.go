package structures

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/iqep"
)

// Cantilever is a clamped Beam without damping, whose outer half is heavier by a share.
// If lumped, its mass lies at the nodes and its rotations have none, as in a model of a shaft.
func Cantilever(elements int, lumped bool, heavier float64) iqep.Model {
	beam := Beam(elements, true, 0)
	n := 2 * elements
	root := func(i int) float64 { return math.Sqrt(1 + heavier*float64(2*i/n)) }
	mass := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < min(n, i+4); j++ {
			mass.SetSym(i, j, root(i)*beam.Mass.At(i, j)*root(j))
			if lumped && (j != i || i%2 == 1) {
				mass.SetSym(i, j, 0)
			}
		}
	}
	return iqep.Model{Mass: mass, Stiffness: beam.Stiffness}
}

// LowestModes returns the first undamped modes of a model with a definite stiffness.
// Inverse iteration finds them accurately however fine the mesh, and admits a singular mass.
func LowestModes(model iqep.Model, count int) (modes []iqep.Mode) {
	var stiffness mat.Cholesky
	if !stiffness.Factorize(model.Stiffness) {
		panic("structures: the stiffness matrix is singular")
	}
	n := model.Mass.SymmetricDim()
	var found []*mat.VecDense
	for range count {
		x, inertia := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			x.SetVec(i, math.Sin(float64(i*i+1)))
		}
		var growth float64
		for range 60 {
			inertia.MulVec(model.Mass, x)
			_ = stiffness.SolveVecTo(x, inertia) // it only warns of the condition
			inertia.MulVec(model.Mass, x)
			for _, lower := range found {
				x.AddScaledVec(x, -mat.Dot(lower, inertia), lower)
			}
			growth = math.Sqrt(mat.Inner(x, model.Mass, x))
			x.ScaleVec(1/growth, x)
		}
		found = append(found, x)
		mode := iqep.Mode{Value: complex(0, 1/math.Sqrt(growth))}
		for _, entry := range x.RawVector().Data {
			mode.Shape = append(mode.Shape, complex(entry, 0))
		}
		modes = append(modes, mode)
	}
	return modes
}

// ExactHertz returns the frequency from a real shape's Rayleigh quotient, summed without rounding.
func ExactHertz(mass, stiffness mat.Matrix, shape []complex128) float64 {
	const bits = 2000 // more than the range of any sum here
	energy := func(a mat.Matrix) float64 {
		sum, term := new(big.Float).SetPrec(bits), new(big.Float).SetPrec(bits)
		for i, x := range shape {
			for j, y := range shape {
				term.Mul(big.NewFloat(real(x)), big.NewFloat(real(y)))
				sum.Add(sum, term.Mul(term, big.NewFloat(a.At(i, j))))
			}
		}
		rounded, _ := sum.Float64()
		return rounded
	}
	return math.Sqrt(energy(stiffness)/energy(mass)) / (2 * math.Pi)
}
