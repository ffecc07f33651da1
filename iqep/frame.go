package iqep

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// frame is the analytical model's undamped modes, used as coordinates. They are
// scaled so that K + ω²M is the identity, which unlike M is definite when some
// degrees of freedom are massless, and unlike K when the structure is free.
//
// A nil frame stands for the model's own coordinates.
type frame struct {
	engine *dense.Engine
	omega  float64
	// shapes has a mode in each row, and loads has K + ω²M times it. Each is the
	// other's inverse, transposed.
	shapes, loads *mat.Dense
	// inertia is the diagonal of ω²M, ascending from 0 for a massless mode to 1 for a rigid one.
	inertia []float64
}

var errNoFrame = errors.New("the mass and the stiffness must be positive semidefinite, " +
	"and every motion must have some of one or the other")

func newFrame(ctx context.Context, e *dense.Engine, mass, stiffness *mat.Dense, omega float64) (*frame, error) {
	n, _ := mass.Dims()
	f := &frame{engine: e, omega: omega, inertia: make([]float64, n)}
	vectors := dense.Zeros(n, n)
	floats.AddScaledTo(dense.Data(vectors), dense.Data(stiffness), omega*omega, dense.Data(mass))

	// A unit diagonal removes the units of the degrees of freedom.
	roots := make([]float64, n)
	for i := range roots {
		if roots[i] = math.Sqrt(vectors.At(i, i)); !(roots[i] > 0) {
			return nil, errNoFrame
		}
	}
	vectors.Apply(func(i, j int, x float64) float64 { return x / roots[i] / roots[j] }, vectors)
	values := make([]float64, n)
	if err := e.Eigen(ctx, vectors, values); err != nil {
		return nil, err
	}
	if !(values[0] > epsilon*values[n-1]) {
		return nil, errNoFrame
	}
	shapes, loads := dense.Zeros(n, n), vectors
	for i, value := range values {
		floats.DivTo(shapes.RawRowView(i), vectors.RawRowView(i), roots)
		floats.Scale(1/math.Sqrt(value), shapes.RawRowView(i))
		floats.Mul(loads.RawRowView(i), roots)
		floats.Scale(math.Sqrt(value), loads.RawRowView(i))
	}

	rotation := dense.Zeros(n, n)
	e.Multiply(rotation, omega*omega, e.Product(shapes, mass), shapes.T(), 0)
	if err := e.Eigen(ctx, rotation, f.inertia); err != nil {
		return nil, err
	}
	const negligible = 1e-6 // a negative mass that printing a singular matrix can cause
	if largest := f.inertia[n-1]; !(largest > 0 && f.inertia[0] > -negligible*largest) {
		return nil, errNoFrame
	}
	for i, inertia := range f.inertia {
		if inertia < roundingLevel*f.inertia[n-1] {
			f.inertia[i] = 0
		}
	}
	f.shapes = e.Product(rotation, shapes)
	f.loads = e.Product(rotation, loads)
	return f, nil
}

// coordinates returns the frame's coordinates of some displacements.
func (f *frame) coordinates(displacements *mat.Dense) *mat.Dense {
	if f == nil {
		return displacements
	}
	return f.engine.Product(f.loads, displacements)
}

// modalForces returns the frame's forces for some of the model's.
func (f *frame) modalForces(forces *mat.Dense) *mat.Dense {
	if f == nil {
		return forces
	}
	return f.engine.Product(f.shapes, forces)
}

// forces undoes modalForces.
func (f *frame) forces(modal *mat.Dense) *mat.Dense {
	if f == nil {
		return modal
	}
	return f.engine.Product(f.loads.T(), modal)
}
