package lmi

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Both searches here maximise log det over an affine set by Newton's method. In
// the basis that makes the current point I, a step is a projection of I.
const (
	maxSteps = 200
	// unbounded is the growth at which a search gives up. A constraint that is
	// thinner than its reciprocal has no interior in float64.
	unbounded = 1e12
	// rootUnbounded limits the root of the growing matrix.
	rootUnbounded = 1e6
)

// projectIdentity returns the projection of I on the span of R·column·Rᵀ, and
// the weight that it gives each column.
func (s shape) projectIdentity(r []float64, columns [][]float64) (projection, weights []float64) {
	basis, coefficients := orthonormalise(s.congruences(r, columns))
	identity, along := s.identity(), make([]float64, len(basis))
	for i, member := range basis {
		along[i] = floats.Dot(member, identity)
	}
	projection = addCombination(make([]float64, len(r)), along, basis)
	return projection, addCombination(make([]float64, len(columns)), along, coefficients)
}

// findDefinite returns the weights of a well-centred positive definite
// combination of the columns, or else the blocks that prevent one.
//
// It is the projective method of Nemirovski and Gahinet. Over the Y that differ
// from I by a matrix orthogonal to the columns, det Y either has a maximum, and
// there Y⁻¹ is such a combination, or grows without limit in those blocks.
func (s shape) findDefinite(columns [][]float64) (weights []float64, conflict []int) {
	const centred = 0.1
	root := s.identity() // Y = rootᵀ·root
	for range maxSteps {
		projection, weights := s.projectIdentity(root, columns)
		step := floats.SubTo(projection, s.identity(), projection)
		values := s.spectrum(step)
		if floats.Norm(values, math.Inf(1)) < centred {
			return weights, nil
		}
		length := bestLength(values)
		root = s.times(s.each(step, func(x float64) float64 { return math.Sqrt(1 + length*x) }), root)
		if !(floats.Norm(root, math.Inf(1)) < rootUnbounded) {
			break
		}
	}
	return nil, s.largestBlocks(root)
}

// centre returns the weights of the columns whose addition to a positive definite
// point maximises its determinant, or else the blocks that grow without limit.
func (s shape) centre(point []float64, columns [][]float64) (weights []float64, growing []int) {
	const centred = 1e-6
	weights = make([]float64, len(columns))
	first := s.each(point, inverseRoot)
	growth := s.identity()
	for range maxSteps {
		moved := addCombination(slices.Clone(point), weights, columns)
		if growth = s.congruence(first, moved); !(floats.Norm(growth, math.Inf(1)) < unbounded) {
			break
		}
		step, direction := s.projectIdentity(s.each(moved, inverseRoot), columns)
		if floats.Norm(step, 2) < centred {
			return weights, nil
		}
		floats.AddScaled(weights, bestLength(s.spectrum(step)), direction)
	}
	return nil, s.largestBlocks(growth)
}

func inverseRoot(x float64) float64 { return 1 / math.Sqrt(x) }

// bestLength roughly maximises log det (I + length·step), given the step's eigenvalues.
func bestLength(values []float64) float64 {
	best, most := 0.0, math.Inf(-1)
	for length := 1.0 / 64; length <= 64; length *= 2 {
		gain := 0.0
		for _, x := range values {
			gain += math.Log1p(length * x)
		}
		if gain > most {
			best, most = length, gain
		}
	}
	return best
}

// largestBlocks lists those of a list that have grown with its largest.
func (s shape) largestBlocks(list []float64) []int {
	threshold := math.Sqrt(floats.Norm(list, math.Inf(1)))
	blocks := []int{}
	for k := range s {
		if !(mat.Norm(s.block(list, k), 2) < threshold) {
			blocks = append(blocks, k)
		}
	}
	return blocks
}
