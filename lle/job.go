package lle

import (
	"context"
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
	opts   Options
	engine *dense.Engine
	// doubt is nil, or estimates the squared error of each filled point.
	doubt  []float64
	result Result
}

// newJob takes settled options.
func newJob(n, dims int, opts Options) (*job, error) {
	// The points and the search's copies of them, the graph, and the eigenvectors.
	need := 8 * float64(n) * float64(6*dims+8*max(opts.Neighbours, fillNeighbours)+6*opts.Dimensions)
	if limit, known := bigmem.Available(); (known && need > float64(limit)) || n > math.MaxInt32 {
		return nil, fmt.Errorf("%d points need about %.0f MiB of memory, which is more than there is: "+
			"use fewer points or columns", n, need/(1<<20))
	}
	// Only the repairs can use a GPU.
	cpu := opts.Backend
	if cpu == batch.CUDA {
		cpu = batch.Auto
	}
	engine, err := dense.New(dense.Backend(cpu), opts.Threads)
	return &job{opts: opts, engine: engine, result: Result{Repair: opts.Repair, Converged: true}}, err
}

func (j *job) report(stage string, done, total int) {
	if j.opts.Progress != nil {
		j.opts.Progress(stage, done, total)
	}
}

func (j *job) team(stage string) parallel.Team {
	return parallel.Team{Threads: j.opts.Threads, Progress: func(done, total int) { j.report(stage, done, total) }}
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
	if err := j.opts.checkEnough(len(kept), "distinct points with data"); err != nil {
		return nil, err
	}
	s := all.subset(kept)
	// Points that are complete, or have been filled, have Euclidean distances.
	if coordinates, ok := s.(pointSpace); ok && coordinates.points.Complete() {
		j.opts.Repair = NoRepair
	} else if ok && j.opts.Repair == Fill {
		if err := j.fill(ctx, coordinates); err != nil {
			return nil, err
		}
		j.opts.Repair = NoRepair
	}
	if j.opts.Repair != NoRepair && j.opts.Neighbours > MaxRepairedNeighbours {
		return nil, fmt.Errorf("the repair %v takes at most %d neighbours, not %d: use fewer, or the repair none",
			j.opts.Repair, MaxRepairedNeighbours, j.opts.Neighbours)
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
	unplaced := slices.Repeat([]float64{math.NaN()}, len(originals)*j.opts.Dimensions)
	r.Points = mat.NewDense(len(originals), j.opts.Dimensions, unplaced)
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
		lists, err := s.nearest(ctx, j, j.opts.Neighbours)
		if err != nil {
			return nil, nil, lists, err
		}
		var enough []int
		for i, given := range kept {
			if len(lists.Of(i)) == j.opts.Neighbours {
				kept[len(enough)] = given
				enough = append(enough, i)
			}
		}
		if len(enough) == len(kept) {
			return s, kept, lists, nil
		}
		if err := j.opts.checkEnough(len(enough), "points with that many known distances"); err != nil {
			return nil, nil, lists, err
		}
		s, kept = s.subset(enough), kept[:len(enough)]
	}
}
