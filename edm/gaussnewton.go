package edm

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// MaxGaussNewtonPoints is the most points for GaussNewton, whose steps cost n⁶.
const MaxGaussNewtonPoints = 50

// interior is the method of Al-Homidan and Wolkowicz, "Approximate and exact
// completion problems for Euclidean distance matrices using semidefinite
// programming" (2005). X is the Gram matrix of the points about the first, L(X)
// their distances, and Λ = L*(W∘(L(X) − D)) the gradient. Both X and Λ stay
// positive definite while Gauss-Newton steps solve Λ·X = μI for falling μ.
type interior struct {
	engine  *dense.Engine
	p       *problem
	order   int
	weights *mat.Dense
	x       *mat.Dense
	slack   *mat.Dense // Λ
	// Row k of jacobian is the derivative of Λ·X by the kth entry of X's triangle.
	jacobian, normal *mat.Dense
	lengths          []float64 // of those rows, which are scaled to one
	factor           mat.Cholesky
}

func gaussNewton(ctx context.Context, engine *dense.Engine, p *problem, opts Options) (*Result, error) {
	if p.n > MaxGaussNewtonPoints {
		return nil, fmt.Errorf("the gauss-newton method takes at most %d points, and there are %d: "+
			"use the default method", MaxGaussNewtonPoints, p.n)
	}
	if p.fixed != nil {
		return nil, errors.New("the gauss-newton method takes no fixed distances: use the default method")
	}
	m := p.n - 1
	unknowns := m * (m + 1) / 2
	g := &interior{
		engine:   engine,
		p:        p,
		order:    m,
		weights:  dense.Zeros(p.n, p.n),
		x:        dense.Zeros(m, m),
		jacobian: dense.Zeros(unknowns, m*m),
		normal:   dense.Zeros(unknowns, unknowns),
		lengths:  make([]float64, unknowns),
	}
	g.weights.Apply(func(i, j int, _ float64) float64 { return p.weight(i, j) }, g.weights)
	atZero := 0.0 // the objective at X = 0, to which the residual is relative
	for k, d := range dense.Data(p.squared) {
		atZero += dense.Data(g.weights)[k] * d * d / 2
	}
	r := &Result{}
	g.start()
	for {
		// Both matrices are feasible, so their product bounds the objective's excess.
		r.Residual = floats.Dot(dense.Data(g.x), dense.Data(g.slack)) / atZero
		if r.Iterations > 0 {
			opts.Progress(r.Iterations, r.Residual)
		}
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case r.Residual <= opts.Tolerance:
			r.Status = Converged
		case r.Iterations == opts.MaxIterations:
			r.Status = IterationLimit
		case !g.step():
			r.Status = Stalled
		default:
			r.Iterations++
			continue
		}
		return p.finish(r, distancesAboutFirst(g.x)), nil
	}
}

// distancesAboutFirst returns L(x).
func distancesAboutFirst(x *mat.Dense) *mat.Dense {
	n := x.RawMatrix().Rows + 1
	d := mat.NewDense(n, n, nil)
	for i := 1; i < n; i++ {
		for j := range i {
			value := x.At(i-1, i-1)
			if j > 0 {
				value += x.At(j-1, j-1) - 2*x.At(i-1, j-1)
			}
			d.Set(i, j, value)
			d.Set(j, i, value)
		}
	}
	return d
}

// pullBack returns L*(W∘d), which is twice a Laplacian less its first row and column.
func (g *interior) pullBack(d *mat.Dense) *mat.Dense {
	out := mat.NewDense(g.order, g.order, nil)
	for i := range g.order {
		row := out.RawRowView(i)
		w := g.weights.RawRowView(i + 1)
		own := d.RawRowView(i + 1)
		floats.Scale(-2, floats.MulTo(row, w[1:], own[1:]))
		row[i] = 2 * floats.Dot(w, own)
	}
	return out
}

func (g *interior) slackAt(x *mat.Dense) *mat.Dense {
	miss := distancesAboutFirst(x)
	miss.Sub(miss, g.p.squared)
	return g.pullBack(miss)
}

// start takes a regular simplex whose edges exceed every distance. Λ is then the
// Laplacian of a connected graph with positive weights.
func (g *interior) start() {
	edge := 3 * floats.Norm(dense.Data(g.p.squared), math.Inf(1))
	floats.AddConst(edge/2, dense.Data(g.x))
	for i := range g.order {
		g.x.Set(i, i, edge)
	}
	g.slack = g.slackAt(g.x)
}

// linearise factorises the normal equations of the step, and reports success.
func (g *interior) linearise() bool {
	m, k := g.order, 0
	unit := mat.NewDense(m, m, nil)
	for i := range m {
		for j := range i + 1 {
			unit.Set(i, j, 1)
			unit.Set(j, i, 1)
			row := mat.NewDense(m, m, g.jacobian.RawRowView(k))
			g.engine.Multiply(row, 1, g.slack, unit, 0)
			g.engine.Multiply(row, 1, g.pullBack(distancesAboutFirst(unit)), g.x, 1)
			g.lengths[k] = floats.Norm(dense.Data(row), 2)
			floats.Scale(1/g.lengths[k], dense.Data(row))
			unit.Zero()
			k++
		}
	}
	g.engine.MultiplyUpper(g.normal, 1, g.jacobian, g.jacobian.T(), 0)
	// Near the answer the equations are singular to rounding: take the least shift that helps.
	for shift := 1e-15; shift < 1e-6; shift *= 100 {
		for i := range g.lengths {
			g.normal.Set(i, i, 1+shift)
		}
		if g.factor.Factorize(mat.NewSymDense(k, dense.Data(g.normal))) {
			return true
		}
	}
	return false
}

// direction returns the least-squares change of X that brings Λ·X to target·I.
// Refinement recovers the digits that the normal equations lose.
func (g *interior) direction(target float64) *mat.Dense {
	m, unknowns := g.order, len(g.lengths)
	miss := g.engine.Product(g.slack, g.x)
	for i := range m {
		miss.Set(i, i, miss.At(i, i)-target)
	}
	residual := mat.NewDense(m*m, 1, dense.Data(miss))
	solution := make([]float64, unknowns)
	for range 3 {
		correction := g.engine.Product(g.jacobian, residual)
		upper := g.factor.RawU().(mat.RawTriangular).RawTriangular()
		lapack64.Potrs(upper, correction.RawMatrix())
		floats.Sub(solution, dense.Data(correction))
		g.engine.Multiply(residual, -1, g.jacobian.T(), correction, 1)
	}
	change, k := mat.NewDense(m, m, nil), 0
	for i := range m {
		for j := range i + 1 {
			change.Set(j, i, solution[k]/g.lengths[k])
			k++
		}
	}
	dense.Mirror(change)
	return change
}

// along returns X and Λ after the given share of a change.
func (g *interior) along(change *mat.Dense, length float64) (x, slack *mat.Dense) {
	x = mat.DenseCopyOf(g.x)
	floats.AddScaled(dense.Data(x), length, dense.Data(change))
	return x, g.slackAt(x)
}

// potential is Tanabe, Todd and Ye's: it falls with the gap, and rises to infinity
// at the boundary of either cone.
func (g *interior) potential(x, slack *mat.Dense) float64 {
	value := gapWeight * float64(g.order) * math.Log(floats.Dot(dense.Data(x), dense.Data(slack)))
	for _, a := range []*mat.Dense{x, slack} {
		var factor mat.Cholesky
		if !factor.Factorize(mat.NewSymDense(g.order, dense.Data(a))) {
			return math.Inf(1)
		}
		value -= factor.LogDet()
	}
	return value
}

// gapWeight is one if only centring counts. More makes the steps bolder.
const gapWeight = 1.5

// step tries several targets for μ on one factorisation, and takes the one with
// the least potential. It reports whether that is progress.
func (g *interior) step() bool {
	if !g.linearise() {
		return false
	}
	mu := floats.Dot(dense.Data(g.x), dense.Data(g.slack)) / float64(g.order)
	affine := dense.Data(g.direction(0))
	centring := dense.Data(g.direction(mu))
	var bestX, bestSlack *mat.Dense
	best := g.potential(g.x, g.slack) - 1e-6
	change := mat.NewDense(g.order, g.order, nil)
	for _, sigma := range []float64{0.01, 0.1, 0.3, 0.6, 1} {
		floats.AddScaled(floats.ScaleTo(dense.Data(change), 1-sigma, affine), sigma, centring)
		// Shorten the step for as long as that lowers the potential.
		for length, last := 1.0, math.Inf(1); length > 1e-8; length *= 0.8 {
			x, slack := g.along(change, length)
			value := g.potential(x, slack)
			if value > last {
				break
			}
			last = value
			if value < best {
				best, bestX, bestSlack = value, x, slack
			}
		}
	}
	if bestX == nil {
		return false
	}
	g.x, g.slack = bestX, bestSlack
	return true
}
