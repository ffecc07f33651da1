package sparse

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// Solver finds the smallest eigenpairs of AᵀA by whichever method suits A's pattern.
type Solver struct {
	Engine *dense.Engine
	// Progress, if set, is told how far a stage has come.
	Progress func(stage string, done, total int)
}

const (
	// A dense eigendecomposition takes seconds at maxDense. Under minDense nothing takes long.
	minDense, maxDense = 200, 2000
	// An attempt without a factor is not worth making with fewer than leastSteps, and
	// is given up after mostSteps.
	leastSteps, mostSteps = 100, 20_000
)

func (s Solver) report(stage string, done, total int) {
	if s.Progress != nil {
		s.Progress(stage, done, total)
	}
}

// Smallest returns the count smallest eigenpairs of AᵀA, leaving out known, which is
// of unit length and which A annihilates. The count must be less than the order.
//
// Where a factor would fill in, the graph is well connected and the eigenvalues tend
// to be far enough apart to find without one. That is tried while it promises to be
// quicker than the factor.
func (s Solver) Smallest(ctx context.Context, a *Matrix, count int, known []float64) (*Eigenpairs, error) {
	n := a.Order()
	perRow := float64(len(a.Value)) / float64(n)
	if n >= minDense && n <= maxDense && perRow*perRow >= 2*float64(n) {
		return s.smallestDense(ctx, a, count, known)
	}
	transposed := a.Transpose()
	var descent *descent
	if steps := affordableSteps(a, transposed, count); steps >= leastSteps {
		descent = s.newDescent(a, transposed, count, known, nil)
		descent.onTrial = true
		if pairs, err := descent.run(ctx, min(steps, mostSteps)); err != nil || pairs.Converged {
			return pairs, err
		}
	}
	gram, err := s.gram(ctx, a, transposed)
	if err != nil {
		return nil, err
	}
	factor, err := s.factorizeSingular(ctx, gram)
	if errors.As(err, &TooLargeError{}) && descent != nil {
		descent.onTrial = false
		return descent.run(ctx, mostSteps)
	} else if err != nil {
		return nil, err
	}

	pairs, err := s.iterateInverse(ctx, gram, factor, count, known)
	if err != nil || pairs.Converged || !hasRoomToDescend(n, count) {
		return pairs, err
	}
	descent = s.newDescent(a, transposed, count, known, pairs.Vectors)
	descent.factor = factor
	return descent.run(ctx, maxIterations)
}

// affordableSteps estimates how many steps of descent cost as much as factorising AᵀA.
// A level of a breadth-first search separates the graph, and becomes a dense block.
func affordableSteps(a, transposed *Matrix, count int) int {
	n, size := a.Order(), descentSize(count)
	if !hasRoomToDescend(n, count) {
		return 0
	}
	// Costs are in the time of a multiplication in a sparse product.
	const denseAdvantage, solves = 10, 40
	width := float64(widestLevel(a, transposed))
	factor := width * width * (width/3/denseAdvantage + float64(2*solves*size))
	step := float64(4*size*len(a.Value) + 60*size*size*n)
	return int(factor / step)
}

// widestLevel searches the graph of AᵀA from its first vertex, without forming it.
func widestLevel(a, transposed *Matrix) (widest int) {
	seenRow := make([]bool, a.Order())
	seenColumn := make([]bool, a.Order())
	advance := func(from []int32, edges *Matrix, seen []bool) (next []int32) {
		for _, i := range from {
			ends, _ := edges.Row(int(i))
			for _, end := range ends {
				if !seen[end] {
					seen[end] = true
					next = append(next, end)
				}
			}
		}
		return next
	}
	seenColumn[0] = true
	for level := []int32{0}; level != nil; {
		widest = max(widest, len(level))
		level = advance(advance(level, transposed, seenRow), a, seenColumn)
	}
	return widest
}

// smallestDense decomposes the whole of AᵀA.
func (s Solver) smallestDense(ctx context.Context, a *Matrix, count int, known []float64) (*Eigenpairs, error) {
	n := a.Order()
	const stages = 4 // the decomposition costs about three times the product
	s.report(stageEigenvectors, 0, stages)
	full := dense.Zeros(n, n)
	for i := range n {
		columns, values := a.Row(i)
		for e, j := range columns {
			full.Set(i, int(j), values[e])
		}
	}
	gram := dense.Zeros(n, n)
	s.Engine.MultiplyUpper(gram, 1, full.T(), full, 0)
	s.report(stageEigenvectors, 1, stages)

	// This lifts the known vector's eigenvalue above all others.
	lift := 2 * floats.Norm(dense.Mirror(gram).RawSymmetric().Data, 2)
	row := mat.NewDense(1, n, known)
	s.Engine.Multiply(gram, lift, row.T(), row, 1)
	if err := s.Engine.Eigen(ctx, gram, make([]float64, n)); err != nil {
		return nil, err
	}
	pairs := &Eigenpairs{Converged: true}
	image := make([]float64, n)
	for j := range count {
		vector := slices.Clone(gram.RawRowView(j))
		a.MulVec(image, vector)
		pairs.Vectors = append(pairs.Vectors, vector)
		pairs.Values = append(pairs.Values, floats.Dot(image, image))
	}
	slices.Sort(pairs.Values) // only rounding can have put them out of order
	s.report(stageEigenvectors, stages, stages)
	return pairs, nil
}
