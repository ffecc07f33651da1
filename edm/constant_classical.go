package edm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/newton"
)

// lingoes adds its constant to squared. That subtracts c·J from JDJ, so c is the
// largest eigenvalue of JDJ.
func lingoes(ctx context.Context, engine *dense.Engine, squared *mat.Dense, r *Result) error {
	n := squared.RawMatrix().Rows
	all := dense.Data(squared)
	centred := mat.DenseCopyOf(squared)
	values := make([]float64, n)
	removeBorder(centred, equalAxis(n), make([]float64, n))
	if err := engine.Eigenvalues(ctx, centred, values); err != nil {
		return err
	}
	r.Eigendecompositions = 1
	if values[n-1] > roundingLevel*floats.Norm(all, 2) {
		r.Constant = values[n-1]
	}
	addOffDiagonal(squared, r.Constant)
	return nil
}

// cailliez adds its constant to the roots of squared.
//
// Let D(c) be the matrix for the constant c. It is Euclidean from the answer on,
// and not before. For any v that sums to zero, vᵀ·D(c)·v is a parabola in c whose
// larger root is therefore a lower bound. Taking v as the top eigenvector of
// J·D(c)·J at the last bound converges quadratically, with symmetric matrices of
// order n in place of Cailliez's unsymmetric one of order 2n.
func cailliez(ctx context.Context, engine *dense.Engine, squared *mat.Dense, opts Options, r *Result) error {
	n := squared.RawMatrix().Rows
	if n == 1 {
		return ctx.Err()
	}
	plain := dense.Zeros(n, n)
	cone := newton.NewCone(engine, n)
	axis := equalAxis(n)
	border := make([]float64, n)
	plain.Apply(func(_, _ int, x float64) float64 { return math.Sqrt(x) }, squared)
	for {
		cone.Matrix().Copy(squared)
		if err := decomposeCentred(ctx, cone, axis, border); err != nil {
			return err
		}
		r.Eigendecompositions++
		excess := max(0, cone.Values[n-2])
		size := floats.Norm(dense.Data(squared), 2)
		r.Residual = 0
		if size > 0 {
			r.Residual = excess / size
		}
		if r.Iterations > 0 {
			opts.Progress(r.Iterations, r.Residual)
		}
		if r.Residual <= roundingLevel { // the last digits cost only one more step
			if r.Residual > opts.Tolerance {
				r.Status = Stalled
			}
			return nil
		}
		if r.Iterations == opts.MaxIterations {
			if r.Residual > opts.Tolerance {
				r.Status = IterationLimit
			}
			addOffDiagonal(squared, excess) // as Lingoes would, to be Euclidean
			return nil
		}
		// vᵀ·D(c + step)·v = excess + 2·slope·step − step².
		v := mat.NewVecDense(n, dense.Data(cone.Vectors(n-2, n-1)))
		slope := mat.Inner(v, plain, v) - r.Constant
		root := math.Sqrt(slope*slope + excess)
		// Two forms of the larger root, each free of cancellation on its side.
		if slope < 0 {
			r.Constant += excess / (root - slope)
		} else {
			r.Constant += root + slope
		}
		r.Iterations++
		for k, d := range dense.Data(plain) {
			if k%(n+1) != 0 { // off the diagonal
				dense.Data(squared)[k] = (d + r.Constant) * (d + r.Constant)
			}
		}
	}
}

func addOffDiagonal(a *mat.Dense, c float64) {
	for i := range a.RawMatrix().Rows {
		row := a.RawRowView(i)
		for j := range row {
			row[j] = max(0, row[j]+c)
		}
		row[i] = 0
	}
}
