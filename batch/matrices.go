package batch

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/conefit/conefit/internal/linalg/svec"
)

// ProjectBetween is Project on the matrices whose eigenvalues lie from lower to
// upper, of which one may be infinite. Residuals are those of Solve.
func ProjectBetween(ctx context.Context, problems Problems, lower, upper float64, opts Options) (*Result, error) {
	in, err := problems.input()
	if err != nil {
		return nil, err
	}
	if !(lower < upper) || math.IsInf(lower, 0) && math.IsInf(upper, 0) {
		return nil, fmt.Errorf("the eigenvalues are bounded by %g and %g: "+
			"the lower bound must be under the upper, and one must be finite", lower, upper)
	}
	constraint := Constraint{Unknowns: in.size}
	if !math.IsInf(lower, 0) {
		constraint.Blocks = append(constraint.Blocks, shiftedMatrix(problems.Order, 1, -lower))
	}
	if !math.IsInf(upper, 0) {
		constraint.Blocks = append(constraint.Blocks, shiftedMatrix(problems.Order, -1, upper))
	}
	return Solve(ctx, in.under(constraint), opts)
}

func (in *input) under(constraint Constraint) ConeProblems {
	return ConeProblems{
		Constraint: constraint, Operators: in.Operators, Targets: in.Targets, Observations: in.Observations,
	}
}

// shiftedMatrix returns sign·X + shift·I, for the unknowns svec(X).
func shiftedMatrix(order int, sign, shift float64) Block {
	block := Block{Order: order}
	for j := range order {
		for i := range j {
			block.Terms = append(block.Terms, Term{i, j, svec.Len(j) + i, sign / math.Sqrt2})
		}
		block.Terms = append(block.Terms, Term{j, j, svec.Len(j) + j, sign}, Term{j, j, Constant, shift})
	}
	return block
}

// NearestCorrelation is Project on the matrices whose diagonal is all ones, of
// order 2 or more. Residuals are those of Solve, for the entries off the diagonal.
func NearestCorrelation(ctx context.Context, problems Problems, opts Options) (*Result, error) {
	in, err := problems.input()
	switch {
	case err != nil:
		return nil, err
	case problems.Order == 1:
		return nil, fmt.Errorf("the order is 1: that of a correlation matrix must be from 2 to %d", MaxOrder)
	case !(opts.Floor < 1) || math.IsInf(opts.Floor, 0):
		return nil, fmt.Errorf("the floor is %g: it must be finite and under 1, "+
			"which is the mean eigenvalue of a correlation matrix", opts.Floor)
	}

	block := Block{Order: problems.Order}
	var free []int // the places in svec of the unknowns
	for j := range problems.Order {
		for i := range j {
			block.Terms = append(block.Terms, Term{i, j, len(free), 1 / math.Sqrt2})
			free = append(free, svec.Len(j)+i)
		}
		block.Terms = append(block.Terms, Term{j, j, Constant, 1 - opts.Floor})
	}
	opts.Floor = 0
	diagonal := diagonalOf(problems.Order)
	reduced := in.withOnes(free, diagonal)
	result, err := Solve(ctx, reduced.under(Constraint{Unknowns: len(free), Blocks: []Block{block}}), opts)
	if err != nil {
		return nil, err
	}

	whole := make([]float64, in.count*in.size)
	for problem, status := range result.Status {
		x, one := whole[problem*in.size:], 1.0
		if status == Invalid {
			one = math.NaN()
		}
		for i, place := range free {
			x[place] = result.X[problem*len(free)+i]
		}
		for _, place := range diagonal {
			x[place] = one
		}
	}
	result.X = whole
	return result, nil
}

// withOnes returns the problems in the free unknowns, when the others are one.
func (in *input) withOnes(free, ones []int) input {
	rows := free
	if in.Observations > 0 {
		rows = make([]int, in.height)
		for i := range rows {
			rows[i] = i
		}
	}
	reduced := input{Observations: in.Observations, Targets: make([]float64, 0, in.count*len(rows))}
	for operator := range slices.Chunk(in.Operators, in.height*in.size) {
		for _, i := range rows {
			for _, j := range free {
				reduced.Operators = append(reduced.Operators, operator[i*in.size+j])
			}
		}
	}
	for problem := range in.count {
		operator, _ := in.operatorsFrom(problem)
		target := in.Targets[problem*in.height:][:in.height]
		taint := 0.0 // NaN if an entry that is left out makes the problem invalid
		for _, j := range ones {
			taint += 0*target[j] + 0*operator[j*in.size+j]
		}
		for _, i := range rows {
			entry := target[i] + taint
			for _, j := range ones {
				entry -= operator[i*in.size+j]
			}
			reduced.Targets = append(reduced.Targets, entry)
		}
	}
	return reduced
}
