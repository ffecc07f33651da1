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
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/neighbours"
	"github.com/conefit/conefit/internal/system/bigmem"
	"github.com/conefit/conefit/internal/system/parallel"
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
	j, err := newJob(n, dims, opts)
	if err != nil {
		return nil, err
	}
	s, err := newPointSpace(points)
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
	if opts.Repair = cmp.Or(opts.Repair, NearestEDM); opts.Repair == Fill {
		return nil, errors.New("the repair fill needs coordinates: for distances choose constant, nearest or none")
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

// space is a set of points, with distances of order 1 or less.
type space interface {
	// squared returns NaN for a distance that is unknown.
	squared(i, j int) float64
	// originals returns, for each point, the first one that equals it, or -1 if
	// nothing is known of it.
	originals(ctx context.Context) ([]int, error)
	subset(points []int) space
	nearest(ctx context.Context, j *job, k int) (neighbours.Lists, error)
}

// job is one call at work.
type job struct {
	Options
	engine *dense.Engine
	// doubt is nil, or estimates the squared error of each filled point.
	doubt  []float64
	result Result
}

func newJob(n, dims int, opts Options) (*job, error) {
	if err := opts.settle(n); err != nil {
		return nil, err
	}
	// The points and the search's copies of them, the graph, and the eigenvectors.
	need := 8 * float64(n) * float64(6*dims+8*max(opts.Neighbours, fillNeighbours)+6*opts.Dimensions)
	if limit, known := bigmem.Available(); known && need > float64(limit) || n > math.MaxInt32 {
		return nil, fmt.Errorf("%d points need about %.0f MiB of memory, which is more than there is: use fewer points or columns", n, need/(1<<20))
	}
	cpu := opts.Backend
	if cpu == batch.CUDA {
		cpu = batch.Auto
	}
	engine, err := dense.New(cpu, opts.Threads)
	return &job{Options: opts, engine: engine, result: Result{Repair: opts.Repair, Converged: true}}, err
}

func (j *job) report(stage string, done, total int) {
	if j.Progress != nil {
		j.Progress(stage, done, total)
	}
}

func (j *job) team(stage string) parallel.Team {
	return parallel.Team{Threads: j.Threads, Progress: func(done, total int) { j.report(stage, done, total) }}
}

func (j *job) run(ctx context.Context, all space) (*Result, error) {
	originals, err := all.originals(ctx)
	if err != nil {
		return nil, err
	}
	var kept []int
	for i, original := range originals {
		if original == i {
			kept = append(kept, i)
		} else if original >= 0 {
			j.result.Duplicates++
		}
	}
	if err := j.checkEnough(len(kept), "distinct points with data"); err != nil {
		return nil, err
	}
	s := all.subset(kept)
	if points, ok := s.(pointSpace); ok && points.Complete() {
		j.Repair = NoRepair
	} else if ok && j.Repair == Fill {
		if err := j.fill(ctx, points); err != nil {
			return nil, err
		}
		j.Repair = NoRepair
	}
	if j.Repair != NoRepair && j.Neighbours > MaxRepairedNeighbours {
		return nil, fmt.Errorf("the repair %v takes at most %d neighbours, not %d: use fewer, or the repair none", j.Repair, MaxRepairedNeighbours, j.Neighbours)
	}

	s, kept, lists, err := j.connect(ctx, s, kept)
	if err != nil {
		return nil, err
	}
	weights, err := j.weigh(ctx, s, lists)
	if err != nil {
		return nil, err
	}
	places, component, err := j.place(ctx, lists, weights)
	if err != nil {
		return nil, err
	}

	r := &j.result
	r.Points = mat.NewDense(len(originals), j.Dimensions, slices.Repeat([]float64{math.NaN()}, len(originals)*j.Dimensions))
	r.Component = slices.Repeat([]int{-1}, len(originals))
	for i, original := range originals {
		if at, found := slices.BinarySearch(kept, original); found {
			r.Points.SetRow(i, places.RawRowView(at))
			r.Component[i] = component[at]
		}
	}
	return r, nil
}

// connect finds neighbours, leaving out points until the rest all have enough.
func (j *job) connect(ctx context.Context, s space, kept []int) (space, []int, neighbours.Lists, error) {
	for {
		lists, err := s.nearest(ctx, j, j.Neighbours)
		if err != nil {
			return nil, nil, lists, err
		}
		var enough []int
		for i, given := range kept {
			if len(lists.Of(i)) == j.Neighbours {
				kept[len(enough)] = given
				enough = append(enough, i)
			}
		}
		if len(enough) == len(kept) {
			return s, kept, lists, nil
		}
		if err := j.checkEnough(len(enough), "points with that many known distances"); err != nil {
			return nil, nil, lists, err
		}
		s, kept = s.subset(enough), kept[:len(enough)]
	}
}
