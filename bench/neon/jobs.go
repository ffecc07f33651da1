package main

import (
	"context"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/known/phantom"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/linalg/dense"
)

// The jobs are small, since each instruction is traced and then simulated.
const (
	voxels   = 16
	problems = 32

	rows, terms, columns = 12, 256, 8 // of the product
)

var jobs = []struct {
	name  string
	units float64
	run   func(batch.Backend) error
}{
	{"tensor fit, a voxel", voxels, fitTensors},
	{"projection of order 3", problems, project},
	{"dense product, 1,000 FMAs", rows * terms * columns / 1000.0, multiply},
}

func runJob(number int, backendName string) error {
	backend, err := batch.ParseBackend(backendName)
	if err != nil {
		return err
	}
	return jobs[number].run(backend)
}

func fitTensors(backend batch.Backend) error {
	const along, across, directions, snr = 1.7e-3, 0.5e-3, 64, 30
	scan := phantom.Uniform(voxels, along, across, directions, snr)
	table, err := dti.NewTable(scan.Bvals, scan.Bvecs, dti.TableOptions{})
	if err != nil {
		return err
	}
	signal := dti.Signal{Voxels: voxels, Samples: scan.Samples}
	_, err = dti.Fit(context.Background(), signal, table, dti.Options{Backend: backend, Threads: 1})
	return err
}

func project(backend batch.Backend) error {
	spec := planted.Spec{Order: 3, MinRank: 1, MaxRank: 2, MinCondition: 1, MaxCondition: 100}
	known := planted.Make(spec, problems, 1)
	all := batch.Problems{Order: 3, Operators: known.Operators, Targets: known.Targets}
	_, err := batch.Project(context.Background(), all, batch.Options{Backend: backend, Threads: 1})
	return err
}

func multiply(backend batch.Backend) error {
	e, err := dense.New(engine.Backend(backend), 1)
	if err != nil {
		return err
	}
	e.Product(dense.Zeros(rows, terms), dense.Zeros(terms, columns))
	return nil
}
