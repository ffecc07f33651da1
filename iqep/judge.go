package iqep

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

const (
	// roundingShare of the matrices' norms counts as a force, so that a mode is not
	// asked to balance to less than their rounding. In a stiff model that can exceed
	// the true forces of a low mode, so energies are judged too.
	roundingShare = 1e-5
	// maxGap bounds the relative error of the frequency that a Rayleigh quotient gives.
	maxGap = 1e-6
	// maxCoupling bounds the work of a mode's net force on any measured shape, over
	// their energies. On its own shape that is the error in the damping ratio. On
	// another it moves the frequencies by about its square.
	maxCoupling = 1e-5
	// headroom is the share of those two bounds that the solver aims for.
	headroom = 0.1
)

// verdict says how nearly a model has one mode.
type verdict struct {
	residual float64 // the net force, over the sum of the three
	omega    float64 // the frequency from the Rayleigh quotient, in rad/s, or NaN
	gap      float64 // its relative error, at most one
	coupling float64 // at most one
}

func (v verdict) passes(tolerance float64) bool {
	return v.residual <= tolerance && v.gap <= maxGap && v.coupling <= maxCoupling
}

// shortfall joins the three measures into one that the solver must bring to the tolerance.
func (v verdict) shortfall(tolerance float64) float64 {
	return max(v.residual, tolerance/headroom*max(v.gap/maxGap, v.coupling/maxCoupling))
}

// jury judges models by a list of standardised modes.
type jury struct {
	modes  []Mode
	shapes *mat.Dense // in real form
	starts []int      // the first column of each, and then the number of columns
	norms  [3]float64 // of the analytical matrices
	lowest float64    // the least frequency that is not zero, or infinity
}

func newJury(modes []Mode, norms [3]float64) jury {
	shapes, starts := realForm(modes, 0)
	return jury{modes: modes, shapes: shapes, starts: starts, norms: norms, lowest: lowestFrequency(modes)}
}

// judge takes the finished matrices, and multiplies in compensated arithmetic.
func (j jury) judge(matrices [3]*mat.Dense) []verdict {
	var products [3]*mat.Dense
	for term, a := range matrices {
		products[term] = compensatedProduct(a, j.shapes)
	}
	return j.judgeProducts(products)
}

// judgeProducts takes each matrix times the shapes.
func (j jury) judgeProducts(products [3]*mat.Dense) []verdict {
	verdicts := make([]verdict, len(j.modes))
	nets := make([][]complex128, len(j.modes))
	energies := make([]float64, len(j.modes))
	for i, mode := range j.modes {
		var quotients [3]float64 // xᴴMx, xᴴCx and xᴴKx
		size := cmplx.Abs(mode.Value)
		forces := math.SmallestNonzeroFloat64
		nets[i] = make([]complex128, len(mode.Shape))
		for term, product := range products {
			column := j.column(product, i)
			factor := raise(mode.Value, powerOf(term))
			quotients[term] = real(cmplxs.Dot(mode.Shape, column))
			forces += cmplx.Abs(factor) * (cmplxs.Norm(column, 2) + roundingShare*j.norms[term])
			energies[i] += cmplx.Abs(factor) * math.Abs(quotients[term])
			cmplxs.AddScaled(nets[i], factor, column)
		}
		v := &verdicts[i]
		v.residual = cmplxs.Norm(nets[i], 2) / forces
		v.omega = rayleighFrequency(mode.Value, quotients)
		if size > 0 {
			v.gap = atMostOne(math.Abs(v.omega-size) / size)
		} else if !math.IsInf(j.lowest, 1) {
			// A rigid body has no frequency to measure against, so it borrows the lowest.
			energies[i] = 2 * j.lowest * j.lowest * math.Abs(quotients[massTerm])
			v.gap = atMostOne(math.Abs(quotients[stiffnessTerm]) / energies[i])
		}
	}
	if math.IsInf(j.lowest, 1) {
		return verdicts
	}
	for i, net := range nets {
		for other, mode := range j.modes {
			work := cmplx.Abs(cmplxs.Dot(mode.Shape, net))
			share := atMostOne(work / math.Sqrt(energies[i]) / math.Sqrt(energies[other]))
			verdicts[i].coupling = max(verdicts[i].coupling, share)
		}
	}
	return verdicts
}

// column returns a mode's complex column of a matrix in real form.
func (j jury) column(form *mat.Dense, mode int) []complex128 {
	column := make([]complex128, form.RawMatrix().Rows)
	for row := range column {
		parts := form.RawRowView(row)[j.starts[mode]:j.starts[mode+1]]
		column[row] = complex(parts[0], 0)
		if len(parts) > 1 {
			column[row] = complex(parts[0], parts[1])
		}
	}
	return column
}

// atMostOne also turns NaN into one.
func atMostOne(x float64) float64 {
	if x < 1 {
		return x
	}
	return 1
}

// rayleighFrequency returns |λ| for the root of mλ² + cλ + k that belongs to a
// measured eigenvalue, or NaN if there is none. If the mode vibrates, that is
// √(k/m) whatever the damping.
func rayleighFrequency(measured complex128, quotients [3]float64) float64 {
	m, c, k := quotients[massTerm], quotients[dampingTerm], quotients[stiffnessTerm]
	omega := math.Sqrt(max(k, 0) / m)
	if imag(measured) == 0 && measured != 0 {
		// The two roots, in the form that is free of cancellation.
		q := -(c + math.Copysign(math.Sqrt(max(0, c*c-4*m*k)), c)) / 2
		root := k / q
		if math.Abs(q/m-real(measured)) < math.Abs(root-real(measured)) {
			root = q / m
		}
		omega = math.Abs(root)
	}
	if math.IsInf(omega, 0) {
		return math.NaN()
	}
	return omega
}

// compensatedProduct returns a·x as if it were computed in twice the precision
// and then rounded: the Dot2 of Ogita, Rump and Oishi. A stiffness matrix times a
// smooth shape cancels in ten digits or more.
func compensatedProduct(a, x *mat.Dense) *mat.Dense {
	n, columns := x.Dims()
	product := dense.Zeros(n, columns)
	errs := make([]float64, columns)
	for i := range n {
		sums := product.RawRowView(i)
		clear(errs)
		for j, entry := range a.RawRowView(i) {
			if entry == 0 {
				continue
			}
			for c, factor := range x.RawRowView(j) {
				term := float64(entry * factor) // the conversion forbids fusing it with the sum
				sum := sums[c] + term
				added := sum - sums[c]
				errs[c] += math.FMA(entry, factor, -term) + ((sums[c] - (sum - added)) + (term - added))
				sums[c] = sum
			}
		}
		for c, err := range errs {
			sums[c] += err
		}
	}
	return product
}
