package main

import (
	"context"
	"errors"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/files/table"
)

// tableRows precede the voxels in both the input and the answer: b, x, y and z.
const tableRows = 4

// tensors fits each later row under the constraint, with the default maps, on
// one core. It gives the six components of each tensor.
func tensors(estimator dti.Estimator) job {
	return func(in *table.Table, backend batch.Backend) (work, error) {
		signal, gradients, err := readScan(in)
		opts := dti.Options{Estimator: estimator, Backend: backend, Threads: 1}
		return func() (func() []float64, error) {
			result, err := dti.Fit(context.Background(), signal, gradients, opts)
			return func() []float64 { return byVoxel(result.Maps[dti.Tensor], signal.Voxels) }, err
		}, err
	}
}

func readScan(in *table.Table) (dti.Signal, *dti.Table, error) {
	voxels, volumes := in.Rows-tableRows, in.Cols
	if voxels < 1 {
		return dti.Signal{}, nil, errors.New("the scan needs rows of b, x, y and z, and then one for each voxel")
	}
	bvecs, samples := make([][3]float64, volumes), make([]float32, voxels*volumes)
	for v := range volumes {
		bvecs[v] = [3]float64{in.Data[volumes+v], in.Data[2*volumes+v], in.Data[3*volumes+v]}
		for voxel := range voxels {
			samples[v*voxels+voxel] = float32(in.Data[(tableRows+voxel)*volumes+v])
		}
	}
	gradients, err := dti.NewTable(in.Data[:volumes], bvecs, dti.TableOptions{})
	return dti.Signal{Voxels: voxels, Samples: samples}, gradients, err
}

// byVoxel gives each voxel a row of its components, after the table's rows.
func byVoxel(planes []float32, voxels int) []float64 {
	components := len(planes) / voxels
	answer := make([]float64, components*(tableRows+voxels))
	for at, x := range planes {
		component, voxel := at/voxels, at%voxels
		answer[components*(tableRows+voxel)+component] = float64(x)
	}
	return answer
}
