package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dki"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// coneSolver solves problems of k unknowns.
type coneSolver func(k int, operators, targets []float64, opts batch.Options) (*batch.Result, error)

func between(k int, operators, targets []float64, opts batch.Options) (*batch.Result, error) {
	problems := batch.Problems{Order: svec.Order(k), Operators: operators, Targets: targets}
	return batch.ProjectBetween(context.Background(), problems, 0, 1, opts)
}

func correlation(k int, operators, targets []float64, opts batch.Options) (*batch.Result, error) {
	problems := batch.Problems{Order: svec.Order(k), Operators: operators, Targets: targets}
	return batch.NearestCorrelation(context.Background(), problems, opts)
}

func nonNegative(k int, operators, targets []float64, opts batch.Options) (*batch.Result, error) {
	problems := batch.ConeProblems{Constraint: batch.Constraint{Unknowns: k}, Operators: operators, Targets: targets}
	for i := range k {
		block := batch.Block{Order: 1, Terms: []batch.Term{{Variable: i, Coefficient: 1}}}
		problems.Constraint.Blocks = append(problems.Constraint.Blocks, block)
	}
	return batch.Solve(context.Background(), problems, opts)
}

// cones solves, on one core, the problem in each row: M, and then c.
func cones(solve coneSolver) job {
	return func(in *table.Table, backend batch.Backend) (work, error) {
		k := int(math.Sqrt(float64(in.Cols)))
		var operators, targets []float64
		for row := range slices.Chunk(in.Data, in.Cols) {
			operators, targets = append(operators, row[:k*k]...), append(targets, row[k*k:]...)
		}
		return func() (func() []float64, error) {
			r, err := solve(k, operators, targets, batch.Options{Backend: backend, Threads: 1})
			if err != nil {
				return nil, err
			}
			return func() []float64 { return r.X }, checkCertified(r.Status)
		}, nil
	}
}

func checkCertified(statuses []batch.Status) error {
	for i, status := range statuses {
		if !status.Certified() {
			return fmt.Errorf("problem %d is %v", i, status)
		}
	}
	return nil
}

// kurtosis fits a scan by WLS, as DIPY does, with the default maps and on one core.
// It gives each voxel's tensor, W, MK and status.
func kurtosis(constraint dki.Constraint) job {
	return func(in *table.Table, backend batch.Backend) (work, error) {
		signal, gradients, err := readScan(in)
		opts := dki.Options{
			Constraint: constraint, Estimator: dki.WLS, Maps: append(dki.DefaultMaps(), dki.Status),
			Backend: backend, Threads: 1,
		}
		return func() (func() []float64, error) {
			r, err := dki.Fit(context.Background(), signal, gradients, opts)
			return func() []float64 {
				maps := slices.Concat(r.Maps[dki.Tensor], r.Maps[dki.Kurtosis], r.Maps[dki.MK], r.Maps[dki.Status])
				return byVoxel(maps, signal.Voxels)
			}, err
		}, err
	}
}
