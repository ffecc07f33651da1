package project

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// problemIn returns the open problem in a lane.
func (w psdWork) problemIn(lane int) (m *mat.SymDense, c *mat.VecDense) {
	at := func(row int) float64 { return device.Row[float64](w.open, row)[lane] }
	m, c = mat.NewSymDense(w.size, nil), mat.NewVecDense(w.size, nil)
	for j := range w.size {
		for i := range j + 1 {
			m.SetSym(i, j, at(svec.Len(j)+i))
		}
		c.SetVec(j, at(svec.Len(w.size)+j))
	}
	return m, c
}

// writeEigen stores X − S as a start for the 3×3 polish.
func (k order3) writeEigen(lane int, z []float64) {
	// Should this fail, the zero start fails the certificate.
	values, vectors := make([]float64, 3), mat.NewDense(3, 3, nil)
	var e mat.EigenSym
	if !floats.HasNaN(z) && e.Factorize(svec.Matrix(z), true) {
		e.Values(values)
		e.VectorsTo(vectors)
	}
	for i, value := range values {
		device.Row[float64](k.starts64, kernel.StartValues+i)[lane] = value
		for j := range values {
			device.Row[float64](k.starts64, kernel.StartVectors+3*i+j)[lane] = vectors.At(j, i)
		}
	}
}

// barrier returns X − S near the answer to a scaled problem of any order. It
// minimises t·(½⟨X, MX⟩ − ⟨C, X⟩) − log det X for growing t by damped Newton
// steps, which cannot leave the cone or stall: slow, but sure.
func barrier(m mat.Symmetric, c *mat.VecDense) []float64 {
	const lastT, growth, maxSteps = 1e14, 8, 600
	order := svec.Order(c.Len())
	root := mat.NewDense(order, order, nil) // X = root·rootᵀ
	for i := range order {
		root.Set(i, i, 1)
	}
	identity := mat.NewVecDense(c.Len(), svec.Of(root))

	var x, gradient mat.VecDense
	for step, t := 0, 1.0; ; step++ {
		basis := svec.Congruence(root)
		x.MulVec(basis, identity)
		gradient.MulVec(m, &x)
		gradient.SubVec(&gradient, c)
		if t > lastT || step == maxSteps {
			break
		}

		// In the basis that makes X the identity, the barrier's Hessian is too.
		var hessian mat.Dense
		var descent, direction mat.VecDense
		hessian.Product(basis.T(), m, basis)
		hessian.Scale(t, &hessian)
		for i := range c.Len() {
			hessian.Set(i, i, hessian.At(i, i)+1)
		}
		descent.MulVec(basis.T(), &gradient)
		descent.AddScaledVec(identity, -t, &descent)
		if direction.SolveVec(&hessian, &descent) != nil {
			break
		}
		decrement := math.Sqrt(mat.Dot(&direction, &descent))
		direction.AddScaledVec(identity, 1/(1+decrement), &direction)
		var next mat.Cholesky
		if !next.Factorize(svec.Matrix(direction.RawVector().Data)) {
			break
		}
		root.Mul(root, next.RawU().T())
		if decrement < 0.25 {
			t *= growth
		}
	}
	x.SubVec(&x, &gradient)
	return x.RawVector().Data
}
