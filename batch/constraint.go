package batch

import (
	"errors"
	"fmt"
	"math"

	"github.com/conefit/conefit/internal/engine/lmi"
)

// Limits on a Constraint. The order of a block is limited by MaxOrder.
const (
	// maxVariables limits the unknowns and the auxiliaries together.
	maxVariables = 256
	// maxEntries limits the sum of the squares of the blocks' orders.
	maxEntries = 4096
)

// Constraint is a linear matrix inequality: every block must be positive
// semidefinite. Some point must make them all positive definite. It may have 256
// variables, and 4,096 entries in all its blocks.
type Constraint struct {
	// Unknowns is the length of an answer x. They are the first variables.
	Unknowns int
	// Auxiliaries counts the variables after those. They cost nothing: x is
	// feasible if some values of them satisfy the blocks.
	Auxiliaries int
	Blocks      []Block
}

// Block is a symmetric matrix whose entries are sums of terms. One of order 1 is
// a linear inequality.
type Block struct {
	Order int
	Terms []Term
}

// Term adds Coefficient times a variable to one entry of a block, and so to its
// mirror image: give only one of the two. All counting is from 0.
type Term struct {
	Row, Column int
	Variable    int // or Constant
	Coefficient float64
}

// Constant is the Variable of a term that adds just its coefficient.
const Constant = lmi.Constant

// prepare checks the constraint, and makes the kernels' tables.
func (c Constraint) prepare() (*lmi.Inequality, error) {
	switch {
	case c.Unknowns < 1 || c.Auxiliaries < 0 || c.Unknowns > maxVariables-c.Auxiliaries:
		return nil, fmt.Errorf("the constraint has %d unknowns and %d auxiliaries: "+
			"it needs an unknown, and can have %d in all", c.Unknowns, c.Auxiliaries, maxVariables)
	case len(c.Blocks) == 0:
		return nil, errors.New("the constraint has no blocks")
	}
	var blocks []lmi.Block
	entries := 0
	for i, block := range c.Blocks {
		terms, err := block.check(c.Unknowns + c.Auxiliaries)
		if err != nil {
			return nil, fmt.Errorf("block %d (counting from 0): %w", i, err)
		}
		if entries += block.Order * block.Order; entries > maxEntries {
			return nil, fmt.Errorf("the blocks have more than %d entries in all, which is the limit", maxEntries)
		}
		blocks = append(blocks, lmi.Block{Order: block.Order, Terms: terms})
	}
	return lmi.New(c.Unknowns, c.Auxiliaries, blocks)
}

func (b Block) check(variables int) ([]lmi.Term, error) {
	if b.Order < 1 || b.Order > MaxOrder {
		return nil, fmt.Errorf("its order is %d: it must be from 1 to %d", b.Order, MaxOrder)
	}
	terms := make([]lmi.Term, len(b.Terms))
	for i, t := range b.Terms {
		switch {
		case min(t.Row, t.Column) < 0 || max(t.Row, t.Column) >= b.Order:
			return nil, fmt.Errorf("term %d is at (%d, %d), outside a block of order %d", i, t.Row, t.Column, b.Order)
		case t.Variable < Constant || t.Variable >= variables:
			return nil, fmt.Errorf("term %d has variable %d, but the last is %d", i, t.Variable, variables-1)
		case math.IsNaN(t.Coefficient) || math.IsInf(t.Coefficient, 0):
			return nil, fmt.Errorf("term %d has the coefficient %g: it must be finite", i, t.Coefficient)
		}
		terms[i] = lmi.Term(t)
	}
	return terms, nil
}
