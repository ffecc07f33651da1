package edm

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/linalg/cg"
	"github.com/conefit/conefit/internal/linalg/sparse"
)

const (
	// definiteSlack is how far below zero an eigenvalue of the explicit answer
	// may lie, relative to the block's largest squared distance.
	definiteSlack = 1e-10
	probeResidual = 1e-12
	probeSteps    = 2000
)

// isSemidefinite tests a matrix from gramBlock.matrix. A factorisation comes
// last, because on most graphs it fills in.
//
// Until conjugate gradients meet negative curvature, their residual polynomial
// has only positive roots, so it cannot shrink the part of the right-hand side
// that lies along a negative eigenvector. For a random right-hand side, the
// chance that this part is small enough to go unseen is about probeResidual
// times the root of the order.
func isSemidefinite(ctx context.Context, a *sparse.Matrix) (bool, error) {
	// A dominant diagonal settles the question at once, by Gershgorin's theorem.
	dominant := true
	for i := range a.Order() {
		_, row := a.Row(i)
		if row[0] <= -definiteSlack {
			return false, nil
		}
		dominant = dominant && row[0]+definiteSlack >= floats.Norm(row[1:], 1)
	}
	if dominant {
		return true, nil
	}

	random := rand.New(rand.NewPCG(1, 2))
	probe := make([]float64, a.Order())
	for i := range probe {
		probe[i] = random.NormFloat64() * math.Sqrt(a.Value[a.Start[i]]+definiteSlack)
	}
	_, err := solveDefinite(ctx, a, definiteSlack, probe, probeResidual, probeSteps)
	if errors.Is(err, errOutOfSteps) {
		var factor *sparse.Cholesky
		if factor, err = sparse.NewCholesky(ctx, a); err == nil {
			err = factor.Factorize(ctx, a, definiteSlack)
		}
	}
	if errors.Is(err, sparse.ErrNotPositive) {
		return false, nil
	}
	return err == nil, err
}

var errOutOfSteps = errors.New("conjugate gradients did not converge")

// solveDefinite solves (A + shift·I)x = rhs by conjugate gradients, scaled by
// the diagonal, to a relative residual. It returns sparse.ErrNotPositive on
// meeting a direction that proves the matrix indefinite.
func solveDefinite(
	ctx context.Context, a *sparse.Matrix, shift float64, rhs []float64, tolerance float64, steps int,
) ([]float64, error) {
	system := cg.System{
		Multiply: func(out, v []float64) {
			a.MulVec(out, v)
			floats.AddScaled(out, shift, v)
		},
		Precondition: func(out, v []float64) {
			for i, entry := range v {
				diagonal := a.Value[a.Start[i]] // each row starts with it
				out[i] = entry / (diagonal + shift)
			}
		},
	}
	x := make([]float64, len(rhs))
	solved, err := cg.NewSolver(len(rhs)).Solve(ctx, system, x, rhs, tolerance, steps)
	switch solved.Outcome {
	case cg.NotPositive:
		return x, sparse.ErrNotPositive
	case cg.OutOfSteps:
		return x, errOutOfSteps
	}
	return x, err
}
