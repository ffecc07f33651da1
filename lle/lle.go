// Package lle computes locally linear embeddings of points with missing values,
// and of distances that are incomplete or not Euclidean.
//
// Each point is written as an affine combination of its nearest neighbours, and
// the embedding is the set of low-dimensional points that those combinations fit
// best. Results do not depend on the number of threads.
package lle

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// Result is an embedding.
type Result struct {
	// Points has a row for each point given. Within a component, and counting
	// duplicates once, its columns are orthonormal.
	Points *mat.Dense
	// Eigenvalues are the squared reconstruction errors of the columns, in the
	// largest component.
	Eigenvalues []float64
	// Converged says that the eigenvectors settled.
	Converged bool

	// Component gives each point's part of the neighbour graph, numbered from 0 by
	// falling size. Parts are embedded separately, and set side by side along the
	// first axis. A point with too few known distances is left out: it has
	// component -1 and coordinates NaN.
	Component  []int
	Components int
	// ClosedGroups counts the sets of points whose neighbours all lie within the
	// set. Each beyond one to a component spends a dimension on telling them apart.
	ClosedGroups int
	// Duplicates counts the points that repeat an earlier one and share its place.
	Duplicates int

	// Repair is the one that was chosen.
	Repair Repair
	// Filled counts the points that Fill completed, and Repaired the neighbourhoods
	// whose distances were changed.
	Filled, Repaired int
	// Uncertified counts the repairs that missed their tolerance.
	Uncertified int
	// Incomplete counts the neighbourhoods with an unknown distance.
	Incomplete int
}

// Embed embeds the rows of a matrix, in which NaN marks a missing value. The
// distance between two rows is that over the columns they share, scaled up to all.
func Embed(ctx context.Context, points mat.Matrix, opts Options) (*Result, error) {
	n, dims := points.Dims()
	opts.Repair = cmp.Or(opts.Repair, Fill)
	if err := opts.settleFor(n); err != nil {
		return nil, err
	}
	j, err := newJob(n, dims, opts)
	if err != nil {
		return nil, err
	}
	s, _, err := newPointSpace(points, opts.Standardise)
	if err != nil {
		return nil, err
	}
	return j.run(ctx, s)
}

// EmbedDistances embeds the points of a symmetric matrix of squared distances, in
// which NaN marks an unknown one. It is read from several goroutines.
func EmbedDistances(ctx context.Context, squared mat.Matrix, opts Options) (*Result, error) {
	n, columns := squared.Dims()
	if n != columns {
		return nil, fmt.Errorf("the distances are %d×%d: they must be square", n, columns)
	}
	opts.Repair = cmp.Or(opts.Repair, NearestEDM)
	if opts.Repair == Fill {
		return nil, errors.New("the repair fill needs coordinates: for distances choose constant, nearest or none")
	}
	if opts.Standardise {
		return nil, errors.New("only coordinates can be standardised, not distances")
	}
	if err := opts.settleFor(n); err != nil {
		return nil, err
	}
	j, err := newJob(n, 0, opts)
	if err != nil {
		return nil, err
	}
	s, err := newDistanceSpace(ctx, squared)
	if err != nil {
		return nil, err
	}
	return j.run(ctx, s)
}
