package iqep

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/modelsize"
)

// MaxOrder is the most degrees of freedom in a model: 20,000. The work is on dense
// matrices, so memory may set a lower limit.
const MaxOrder = modelsize.MaxOrder

// limit keeps squares and products of the data finite.
const limit = 1e50

// Model is the three symmetric matrices of M·ẍ + C·ẋ + K·x = 0.
type Model struct{ Mass, Damping, Stiffness mat.Symmetric }

// The terms of (λ²M + λC + K)·x, which index every array of three in this package.
const (
	massTerm = iota
	dampingTerm
	stiffnessTerm
)

// powerOf returns the power of λ in a term.
func powerOf(term int) int { return stiffnessTerm - term }

var names = [3]string{"mass", "damping", "stiffness"}

func (m Model) list() [3]mat.Symmetric { return [3]mat.Symmetric{m.Mass, m.Damping, m.Stiffness} }

// order checks the sizes of a model and its weights.
func (m Model) order(weights Model) (int, error) {
	if m.Mass == nil || m.Stiffness == nil {
		return 0, errors.New("the model needs a mass and a stiffness matrix")
	}
	n := m.Mass.SymmetricDim()
	weighted := 0
	for i, a := range m.list() {
		if a != nil && a.SymmetricDim() != n {
			return 0, fmt.Errorf("the %s matrix has order %d, but the mass matrix has order %d",
				names[i], a.SymmetricDim(), n)
		}
		if w := weights.list()[i]; w != nil {
			weighted++
			if w.SymmetricDim() != n {
				return 0, fmt.Errorf("the %s weight has order %d, but the model has order %d",
					names[i], w.SymmetricDim(), n)
			}
		}
	}
	return n, modelsize.Check(n, weighted)
}

// denseOf copies a symmetric matrix, or gives zeros for nil.
func denseOf(a mat.Symmetric, n int, name string) (*mat.Dense, error) {
	if a == nil {
		return mat.NewDense(n, n, nil), nil
	}
	copied := mat.DenseCopyOf(a)
	if floats.HasNaN(dense.Data(copied)) || !(floats.Norm(dense.Data(copied), math.Inf(1)) < limit) {
		return nil, fmt.Errorf("the %s has an entry that is not finite, or is beyond %g", name, limit)
	}
	return copied, nil
}
