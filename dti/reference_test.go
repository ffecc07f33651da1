package dti

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/svec"
)

// reference is a float64 fit of one voxel that shares nothing with the
// kernels: QR for the regressions, and projected gradients for the constraint.
type reference struct {
	tensor    []float64 // svec
	s0        float64
	condition float64 // of the last pass's operator
	free      float64 // the norm of the unconstrained tensor
}

func referenceFit(
	t *Table, signal []float64, estimator Estimator, constrain bool, maxCondition float64,
) (fit reference, ok bool) {
	const bScale = 1000
	var rows, logs []float64
	for i, volume := range t.used {
		if s := signal[volume]; s > 0 && !math.IsInf(s, 1) {
			var outer mat.Dense
			g := mat.NewVecDense(3, t.g[i][:])
			outer.Outer(-t.b[i]/bScale, g, g)
			rows, logs = append(append(rows, 1), svec.Of(&outer)...), append(logs, math.Log(s))
		}
	}
	n := len(logs)
	if n < 7 {
		return fit, false
	}
	design, y := mat.NewDense(n, 7, rows), mat.NewVecDense(n, logs)

	var qr mat.QR
	var theta, predicted mat.VecDense
	solve := func(logWeight mat.Vector) bool {
		var a mat.Dense
		a.Apply(func(i, _ int, x float64) float64 { return x * math.Exp(logWeight.AtVec(i)) }, design)
		b := mat.NewVecDense(n, nil)
		for i := range n {
			b.SetVec(i, logs[i]*math.Exp(logWeight.AtVec(i)))
		}
		qr.Factorize(&a)
		if qr.SolveVecTo(&theta, false, b) != nil {
			return false
		}
		predicted.MulVec(design, &theta)
		return true
	}
	for _, logWeight := range map[Estimator][]mat.Vector{
		OLS:  {mat.NewVecDense(n, nil)},
		WLS:  {mat.NewVecDense(n, nil), &predicted},
		IWLS: {y, &predicted, &predicted},
	}[estimator] {
		if !solve(logWeight) {
			return fit, false
		}
	}

	// With log S0 first, the trailing block of R is a root of the operator.
	var r mat.Dense
	qr.RTo(&r)
	var m mat.SymDense
	m.SymOuterK(1, r.Slice(1, 7, 1, 7).T())
	var spectrum mat.EigenSym
	spectrum.Factorize(&m, false)
	values := spectrum.Values(nil)
	free := theta.RawVector().Data[1:]
	fit = reference{tensor: free, condition: math.Abs(values[5] / values[0]), free: floats.Norm(free, 2) / bScale}
	if !(fit.condition < maxCondition) {
		return fit, false
	}
	if constrain && eigenvalues(free)[0] < 0 {
		fit.tensor = projectedGradient(&m, free, values[0], values[5])
	}
	moved := floats.SubTo(make([]float64, 6), fit.tensor, free)
	fit.s0 = math.Exp(theta.AtVec(0) - floats.Dot(r.RawRowView(0)[1:], moved)/r.At(0, 0))
	floats.Scale(1.0/bScale, fit.tensor)
	return fit, true
}

// projectedGradient minimises ‖x − free‖ in the norm of m over the cone, with
// Nesterov's momentum, for as many steps as gain twelve digits.
func projectedGradient(m *mat.SymDense, free []float64, smallest, largest float64) []float64 {
	root := math.Sqrt(largest / smallest)
	x, ahead := make([]float64, 6), make([]float64, 6)
	var gradient mat.VecDense
	for range int(55 * root) {
		gradient.MulVec(m, mat.NewVecDense(6, floats.SubTo(make([]float64, 6), ahead, free)))
		floats.AddScaled(ahead, -1/largest, gradient.RawVector().Data)
		next := clip(ahead)
		floats.AddScaledTo(ahead, next, (root-1)/(root+1), floats.SubTo(x, next, x))
		settled := floats.Norm(x, 2) <= 1e-13*floats.Norm(free, 2)
		if x = next; settled {
			break
		}
	}
	return x
}

func clip(v []float64) []float64 {
	var e mat.EigenSym
	var vectors mat.Dense
	e.Factorize(svec.Matrix(v), true)
	e.VectorsTo(&vectors)
	clipped := mat.NewSymDense(3, nil)
	for i, value := range e.Values(nil) {
		clipped.SymRankOne(clipped, max(value, 0), vectors.ColView(i))
	}
	return svec.Of(clipped)
}

// eigenvalues returns those of a matrix in svec, smallest first.
func eigenvalues(v []float64) []float64 {
	var e mat.EigenSym
	e.Factorize(svec.Matrix(v), false)
	return e.Values(nil)
}

// tensorAt returns a voxel's fitted tensor in svec.
func tensorAt(r *Result, voxel int) []float64 {
	at := func(component int) float64 { return float64(r.Maps[Tensor][component*(r.Fitted+r.NotFitted)+voxel]) }
	return []float64{at(0), math.Sqrt2 * at(1), at(3), math.Sqrt2 * at(2), math.Sqrt2 * at(4), at(5)}
}
