package edm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/newton"
)

// ConstantMethod is a form of the additive constant problem.
type ConstantMethod int

const (
	// Convex finds the EDM X and the c that minimise ½·Σ wᵢⱼ·(Xᵢⱼ − Dᵢⱼ − c)², as in
	// Qi's "A convex matrix optimization for the additive constant problem in
	// multidimensional scaling with application to LLE"
	// (2016). The sum includes the diagonal, which keeps c small. Its weight is
	// the square of the point's if there are only point weights and no distance is
	// missing, and otherwise the mean weight of the known distances.
	Convex ConstantMethod = iota
	// Lingoes finds the least c ≥ 0 to add to every squared distance.
	Lingoes
	// Cailliez finds the least c ≥ 0 to add to every plain distance. No squared
	// distance may be negative.
	Cailliez
)

var constantNames = []string{Convex: "convex", Lingoes: "lingoes", Cailliez: "cailliez"}

// ParseConstantMethod returns the method with the given name, in any case.
func ParseConstantMethod(name string) (ConstantMethod, error) {
	return parseName[ConstantMethod](constantNames, name)
}

// String returns the name that ParseConstantMethod reads.
func (m ConstantMethod) String() string { return nameOf(constantNames, "ConstantMethod", m) }

// AdditiveConstant makes a matrix Euclidean by adding a constant off its diagonal.
// Only Convex takes weights and missing distances, and none takes fixed ones.
func AdditiveConstant(ctx context.Context, d Distances, how ConstantMethod, opts Options) (*Result, error) {
	switch {
	case len(d.Fixed) > 0:
		return nil, errors.New("an additive constant changes every distance, so none can be fixed")
	case opts.Method != DefaultMethod:
		return nil, fmt.Errorf("the method %v finds nearest matrices, not additive constants", opts.Method)
	case how == Convex:
		return fit(ctx, d, opts, true)
	case how != Lingoes && how != Cailliez:
		return nil, fmt.Errorf("unknown method %v", how)
	case d.Weights != nil || d.PointWeights != nil:
		return nil, fmt.Errorf("the %v constant takes no weights: use the convex one", how)
	}
	engine, err := opts.settle()
	if err != nil {
		return nil, err
	}
	squared, err := readSquared(d.Squared, directMatrices)
	if err != nil {
		return nil, err
	}
	n, all := squared.RawMatrix().Rows, dense.Data(squared)
	for k, x := range all {
		if math.IsNaN(x) {
			return nil, fmt.Errorf("the distance in row %d, column %d is missing, and the %v constant needs them all: use the convex one", k/n+1, k%n+1, how)
		}
		if x < 0 && how == Cailliez {
			return nil, fmt.Errorf("the squared distance in row %d, column %d is %g, and the cailliez constant needs its root: use the convex or the lingoes one", k/n+1, k%n+1, x)
		}
	}
	unit, r := normalise(all), &Result{Status: Converged}
	if how == Lingoes {
		err = lingoes(ctx, engine, squared, r)
		r.Constant *= unit
	} else {
		err = cailliez(ctx, engine, squared, opts, r)
		r.Constant *= math.Sqrt(unit)
	}
	if err != nil {
		return nil, err
	}
	floats.Scale(unit, all)
	r.Squared = mat.NewSymDense(n, all)
	return r, nil
}

// roundingLevel, times a matrix's norm, is an eigenvalue that cannot be told from zero.
const roundingLevel = 1e-14

func equalAxis(n int) []float64 { return slices.Repeat([]float64{1 / math.Sqrt(float64(n))}, n) }

// lingoes adds its constant to squared. That subtracts c·J from JDJ, so c is the
// largest eigenvalue of JDJ.
func lingoes(ctx context.Context, engine *dense.Engine, squared *mat.Dense, r *Result) error {
	n, all := squared.RawMatrix().Rows, dense.Data(squared)
	centred, values := mat.DenseCopyOf(squared), make([]float64, n)
	removeBorder(centred, equalAxis(n), make([]float64, n))
	if err := engine.Eigenvalues(ctx, centred, values); err != nil {
		return err
	}
	if r.Eigendecompositions = 1; values[n-1] > roundingLevel*floats.Norm(all, 2) {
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
	plain, cone, axis, border := dense.Zeros(n, n), newton.NewCone(engine, n), equalAxis(n), make([]float64, n)
	plain.Apply(func(_, _ int, x float64) float64 { return math.Sqrt(x) }, squared)
	for {
		cone.Matrix().Copy(squared)
		if err := decomposeCentred(ctx, cone, axis, border); err != nil {
			return err
		}
		r.Eigendecompositions++
		excess, size := max(0, cone.Values[n-2]), floats.Norm(dense.Data(squared), 2)
		if r.Residual = 0; size > 0 {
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
		if slope < 0 {
			r.Constant += excess / (root - slope)
		} else {
			r.Constant += root + slope
		}
		r.Iterations++
		for k, d := range dense.Data(plain) {
			if k%(n+1) != 0 {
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
