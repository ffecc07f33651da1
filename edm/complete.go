package edm

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/sparse"
)

// Known is the squared distance between points I and J, counted from zero.
type Known struct {
	I, J    int
	Squared float64
}

// Completion is a set of points, held as their Gram matrix with point 0 at the
// origin. That matrix is positive semidefinite whatever the status, but under
// Infeasible it means nothing.
type Completion struct {
	Status Status
	// Residual is the largest error in a known squared distance, relative to the
	// largest one among the points that were solved with it.
	Residual float64
	// Explicit says that the sparse formula gave the whole answer.
	Explicit bool
	// Iterations is the most Newton steps that any group of points took.
	Iterations int
	// Components counts the connected parts of the graph of known distances. The
	// data say nothing of a distance between two of them.
	Components int
	// Unmet lists, unless the status is Converged, some points whose distances
	// among themselves have that status.
	Unmet []int

	blocks []solvedBlock
	seats  map[int]seat
}

// solvedBlock holds a block's Gram matrix, over its unit, in one of two forms.
type solvedBlock struct {
	block    *gramBlock
	explicit *sparse.Matrix // with each row in ascending order
	full     *mat.Dense
}

// Complete returns n points that have the known distances exactly. Of all such
// sets it is the one whose Gram matrix has the least Frobenius norm, as in
// Al-Homidan and Wolkowicz's "Approximate and exact completion problems for
// Euclidean distance matrices using semidefinite programming" (2005). It depends
// on which point is first, and its dimension is usually high.
//
// Without point 0 the graph of known distances falls into groups, each solved
// alone. An explicit formula is tried first, with time and memory that grow with
// len(known) and not with n. A group for which that is not Euclidean takes
// Newton's method, and dense matrices of the group's size.
//
// The status is Infeasible if there are provably no such points; [Nearest] then
// gives the best fit. Distances measured in a few dimensions can make every
// completion flat. Where sets of points with all their distances known show that,
// it is used. Otherwise Newton's method is slow, may end with IterationLimit, and
// leaves the missing distances far less accurate than the residual. The default
// tolerance is 1e-6.
func Complete(ctx context.Context, n int, known []Known, opts Options) (*Completion, error) {
	if opts.Method != DefaultMethod {
		return nil, fmt.Errorf("the method %v finds nearest matrices, not completions", opts.Method)
	}
	opts.Tolerance = cmp.Or(opts.Tolerance, 1e-6)
	engine, err := opts.settle()
	if err != nil {
		return nil, err
	}
	if err := checkKnown(n, known); err != nil {
		return nil, err
	}
	blocks, seats := splitIntoBlocks(known)
	c := &Completion{
		Status:     Converged,
		Explicit:   true,
		Components: n - len(seats),
		seats:      seats,
		blocks:     make([]solvedBlock, len(blocks)),
	}
	for i, b := range blocks {
		if !b.anchored {
			c.Components++ // the blocks that reach point 0 share its component
		}
		if c.blocks[i], err = c.solve(ctx, engine, b, opts); err != nil {
			return nil, err
		}
	}
	return c, ctx.Err()
}

func checkKnown(n int, known []Known) error {
	if n < 1 {
		return fmt.Errorf("there are %d points: there must be at least one", n)
	}
	seen := make(map[[2]int]bool, len(known))
	for _, k := range known {
		i, j := min(k.I, k.J), max(k.I, k.J)
		switch {
		case i < 0 || j >= n || i == j:
			return fmt.Errorf("the distance in row %d, column %d must join two of the %d points", i+1, j+1, n)
		case !(k.Squared >= 0) || math.IsInf(k.Squared, 0):
			return fmt.Errorf("the squared distance in row %d, column %d is %g: it must be finite and not negative",
				i+1, j+1, k.Squared)
		case seen[[2]int{i, j}]:
			return fmt.Errorf("the distance in row %d, column %d is given twice: give each pair once", i+1, j+1)
		}
		seen[[2]int{i, j}] = true
	}
	return nil
}

// solve completes one block, and records how that went.
func (c *Completion) solve(ctx context.Context, engine *dense.Engine, b *gramBlock, opts Options) (solvedBlock, error) {
	formula := newLeastNorm(b)
	gram, err := formula.gram(ctx)
	if err != nil {
		return solvedBlock{}, err
	}
	semidefinite, err := isSemidefinite(ctx, gram)
	if err != nil {
		return solvedBlock{}, fmt.Errorf("testing the explicit completion of the %d points joined to point %d: %w",
			len(b.points), b.points[0]+1, err)
	}
	if semidefinite {
		return solvedBlock{block: b, explicit: gram.Transpose()}, nil // transposing sorts the rows
	}

	const alwaysFits = 500 // asking the system would cost more than solving a small block
	if len(b.points) > alwaysFits {
		if err := checkMemory(len(b.points), completionMatrices); err != nil {
			return solvedBlock{}, fmt.Errorf("the explicit formula fails for the points joined to point %d, "+
				"and Newton's method is dense: %w", b.points[0]+1, err)
		}
	}
	answer, err := completeByNewton(ctx, engine, formula, opts)
	c.Explicit = false
	c.Residual = max(c.Residual, answer.run.Residual)
	c.Iterations = max(c.Iterations, answer.run.Iterations)
	if status := Status(answer.run.Status); status > c.Status { // they are in order of gravity
		c.Status = status
		c.Unmet = b.numbers(answer.culprits)
	}
	return solvedBlock{block: b, full: answer.gram}, err
}

// Squared returns the squared distance between two of the points.
func (c *Completion) Squared(i, j int) float64 {
	if i == j {
		return 0
	}
	a, hasA := c.seats[i]
	b, hasB := c.seats[j]
	// This is Gᵢᵢ + Gⱼⱼ − 2Gᵢⱼ. A point without a seat lies at the origin.
	var sum float64
	if hasA {
		sum += c.blocks[a.block].at(a.index, a.index)
	}
	if hasB {
		sum += c.blocks[b.block].at(b.index, b.index)
	}
	if hasA && hasB && a.block == b.block {
		sum -= 2 * c.blocks[a.block].at(a.index, b.index)
	}
	return max(0, sum)
}

func (b solvedBlock) at(i, j int) float64 {
	if b.full != nil {
		return b.block.unit * b.full.At(i, j)
	}
	columns, values := b.explicit.Row(i)
	if e, found := slices.BinarySearch(columns, int32(j)); found {
		return b.block.unit * values[e]
	}
	return 0
}

// Gram yields the row and column, and the value, of each entry of the Gram
// matrix's upper triangle that is not zero.
func (c *Completion) Gram() iter.Seq2[[2]int, float64] {
	return func(yield func([2]int, float64) bool) {
		for _, b := range c.blocks {
			for i, point := range b.block.points {
				var columns []int32
				var values []float64
				if b.full != nil {
					values = b.full.RawRowView(i)
				} else {
					columns, values = b.explicit.Row(i)
				}
				for j, value := range values {
					if columns != nil {
						j = int(columns[j])
					}
					if j < i || value == 0 {
						continue
					}
					if !yield([2]int{point, b.block.points[j]}, b.block.unit*value) {
						return
					}
				}
			}
		}
	}
}
