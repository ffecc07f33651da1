package edm

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/newton"
)

// completionMatrices bounds the matrices of a block's order that Newton holds.
const completionMatrices = 14

// newtonAnswer is a block's Gram matrix, and what is known of it.
type newtonAnswer struct {
	run  newton.Result
	gram *mat.Dense
	// culprits is set if a few points alone prove the block infeasible.
	culprits []int
}

// completeByNewton solves on the face that the cliques show. That face is only as
// good as the data's last digits, so a failure there proves nothing, and the
// whole cone is tried next.
func completeByNewton(ctx context.Context, engine *dense.Engine, s *leastNorm, opts Options) (newtonAnswer, error) {
	n, largest := len(s.block.points), s.block.largest()
	cliques, err := s.block.findCliques(ctx, engine)
	if err != nil {
		return newtonAnswer{}, err
	}
	for _, c := range cliques {
		if residual := c.misfit() / largest; residual > opts.Tolerance {
			run := newton.Result{Status: newton.Infeasible, Residual: residual}
			return newtonAnswer{run: run, gram: dense.Zeros(n, n), culprits: c.members}, nil
		}
	}
	face, err := findFace(ctx, engine, n, cliques)
	if err != nil {
		return newtonAnswer{}, err
	}
	dual := newCompletionDual(engine, s, face)
	if face != nil {
		dual.softness = 1e-5 * noiseOf(cliques) // tuned on rounded distances in the plane
	}
	first, err := dual.solve(ctx, opts)
	if err != nil || face == nil || first.run.Status == newton.Converged {
		return first, err
	}
	second, err := newCompletionDual(engine, s, nil).solve(ctx, opts)
	if second.run.Status != newton.Infeasible && first.run.Residual < second.run.Residual {
		second.gram, second.run.Residual = first.gram, first.run.Residual
	}
	return second, err
}
