// Package structures makes models and modes for the tests and benchmarks of
// package iqep.
package structures

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/iqep"
)

// Case is a model to update.
type Case struct {
	Model iqep.Model
	Modes []iqep.Mode
	// X and Lambda are the modes in the real form of Bai, Chu and Sun.
	X, Lambda *mat.Dense
}

func random(rng *rand.Rand, rows, columns int) *mat.Dense {
	a := mat.NewDense(rows, columns, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// perturbed returns scale·a plus symmetric entries uniform on ±tau.
func perturbed(rng *rand.Rand, scale float64, a mat.Matrix, tau float64) *mat.SymDense {
	n, _ := a.Dims()
	s := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			s.SetSym(i, j, scale*a.At(i, j)+tau*(2*rng.Float64()-1))
		}
	}
	return s
}

// randomModes has k real columns, about half of them in complex pairs. The
// shapes are the R of a random matrix, so they fill only the first k rows.
func randomModes(rng *rand.Rand, n, k int) Case {
	var qr mat.QR
	c := Case{X: &mat.Dense{}, Lambda: mat.NewDense(k, k, nil)}
	qr.Factorize(random(rng, n, k))
	qr.RTo(c.X)
	for j := 0; j < k; j++ {
		alpha := rng.NormFloat64()
		beta := 0.0
		shape := make([]complex128, n)
		for i := range shape {
			shape[i] = complex(c.X.At(i, j), 0)
		}
		c.Lambda.Set(j, j, alpha)
		if j+1 < k/2+1 {
			beta, j = rng.NormFloat64(), j+1
			c.Lambda.Set(j, j, alpha)
			c.Lambda.Set(j-1, j, beta)
			c.Lambda.Set(j, j-1, -beta)
			for i := range shape {
				shape[i] += complex(0, c.X.At(i, j))
			}
		}
		c.Modes = append(c.Modes, iqep.Mode{Value: complex(alpha, beta), Shape: shape})
	}
	return c
}

// Example51 is the paper's Example 5.1: a model that has the modes, perturbed.
// The paper perturbs the matrices after weighting them.
func Example51(n, k int, tau, c1, c2 float64, seed uint64) Case {
	rng := rand.New(rand.NewPCG(seed, 0))
	c := randomModes(rng, n, k)
	var inverse, sum, square mat.Dense
	if err := inverse.Inverse(c.X.Slice(0, k, 0, k)); err != nil {
		panic(err) // a random triangle of these sizes is well conditioned
	}
	sum.Add(c.Lambda, c.Lambda.T())
	sum.Scale(-1, &sum)
	square.Mul(c.Lambda.T(), c.Lambda)
	feasible := func(middle mat.Matrix, rest, weight float64) *mat.SymDense {
		a := mat.NewDense(n, n, nil)
		a.Slice(0, k, 0, k).(*mat.Dense).Product(inverse.T(), middle, &inverse)
		for i := k; i < n; i++ {
			a.Set(i, i, rest/math.Sqrt(weight))
		}
		return perturbed(rng, 1, a, tau/math.Sqrt(weight))
	}
	var identity mat.Dense
	identity.Pow(c.Lambda, 0)
	c.Model = iqep.Model{
		Mass:      feasible(&identity, math.Sqrt(c1), c1),
		Damping:   feasible(&sum, 0, c2),
		Stiffness: feasible(&square, 1, 1),
	}
	return c
}

// Example52 is the paper's Example 5.2: random correlation matrices, perturbed.
// Ours are normalised Wishart matrices, where the paper's come from MATLAB's
// randcorr.
func Example52(n, k int, tau, c1, c2 float64, seed uint64) Case {
	rng := rand.New(rand.NewPCG(seed, 0))
	c := randomModes(rng, n, k)
	correlation := func() mat.Matrix {
		a := random(rng, n, 3*n) // this aspect gives the variance of randcorr's spectrum
		for i := range n {
			row := a.RowView(i).(*mat.VecDense)
			row.ScaleVec(1/row.Norm(2), row)
		}
		var s mat.SymDense
		s.SymOuterK(1, a)
		return &s
	}
	damping := perturbed(rng, 0, mat.NewDense(n, n, nil), 1)
	for i := range n {
		damping.SetSym(i, i, 1)
	}
	c.Model = iqep.Model{
		Mass:      perturbed(rng, 1, correlation(), tau/math.Sqrt(c1)),
		Damping:   perturbed(rng, 1, damping, tau/math.Sqrt(c2)),
		Stiffness: perturbed(rng, 1, correlation(), tau),
	}
	return c
}

// Criterion returns the paper's stopping measure for an update of one of its
// examples: the residual of its equations 3.1 over the norm of the model.
func (c Case) Criterion(r *iqep.Result) float64 {
	n, k := c.X.Dims()
	var residual, term, top, bottom mat.Dense
	residual.Product(r.Mass, c.X, c.Lambda, c.Lambda)
	term.Product(r.Damping, c.X, c.Lambda)
	residual.Add(&residual, &term)
	term.Mul(r.Stiffness, c.X)
	residual.Add(&residual, &term)

	triangle := c.X.Slice(0, k, 0, k)
	top.Mul(triangle.T(), residual.Slice(0, k, 0, k))
	if err := bottom.Solve(triangle.T(), residual.Slice(k, n, 0, k).T()); err != nil {
		return math.NaN()
	}
	// The paper's weighted matrices are divided again by the roots of the weights.
	size := math.Hypot(mat.Norm(c.Model.Mass, 2), mat.Norm(c.Model.Damping, 2))
	size = math.Hypot(size, mat.Norm(c.Model.Stiffness, 2))
	return math.Hypot(top.Norm(2), bottom.Norm(2)) / max(1, size)
}
