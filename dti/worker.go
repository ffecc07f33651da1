package dti

import (
	"context"

	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/device"
	"github.com/conefit/conefit/internal/engine/kernel"
)

// worker fits chunks of voxels on one queue, and delivers their maps.
type worker struct {
	*tensorFitter
	samples, deviations device.Planes
	outputs             [sources]device.Planes
	wanted              [sources]bool
}

func (f *fit) newWorker(ctx context.Context, q device.Queue, lanes int) engine.Worker {
	w := &worker{
		samples: q.AllocShared(f.sampler.stored, len(f.table.used), lanes),
		outputs: [sources]device.Planes{
			fromVoxels:     q.AllocShared(device.Float32, kernel.VoxelRows, lanes),
			fromMeasures:   q.AllocShared(device.Float32, kernel.MeasureRows, lanes),
			fromMisfit:     q.AllocShared(device.Float32, 1, lanes),
			fromRejections: q.AllocShared(device.Float32, 1, lanes),
		},
	}
	w.tensorFitter = f.newTensorFitter(q, w.samples, lanes)
	if f.Deviations != nil {
		w.deviations = q.AllocShared(device.Float32, deviationRows, lanes)
	}
	for m := range f.result.Maps {
		w.wanted[mapTable[m].source] = true
	}
	return func(first, n int) error { return w.do(ctx, first, n) }
}

func (w *worker) do(ctx context.Context, first, n int) error {
	for row, volume := range w.table.used {
		w.sampler.copy(w.samples, row, volume*w.Voxels+first, n)
	}
	w.queue.Upload(w.samples, n)
	w.run(ctx, w.samples, w.outputs[fromVoxels], w.outputs[fromRejections], n)
	w.deriveMaps(first, n)
	for m := range w.result.Maps {
		if w.computed(m) {
			w.queue.Download(w.planesOf(m), n)
		}
	}
	w.queue.Download(w.planesOf(Status), n)
	if err := w.queue.Wait(); err != nil {
		return err
	}

	for m, values := range w.result.Maps {
		for c := 0; c < m.Components() && w.computed(m); c++ {
			copy(values[c*w.Voxels+first:], device.Row[float32](w.planesOf(m), c)[:n])
		}
	}
	w.count(device.Row[float32](w.planesOf(Status), 0)[:n])
	return nil
}

// computed is false for a map that stays zero.
func (w *worker) computed(m Map) bool { return m != Outliers || w.signal }

func (w *worker) planesOf(m Map) device.Planes {
	return w.outputs[mapTable[m].source].Slice(mapTable[m].row, mapTable[m].count)
}

func (w *worker) deriveMaps(first, n int) {
	q, voxels, constrain := w.queue, w.outputs[fromVoxels], kernel.Flag(!w.Unconstrained)
	if w.wanted[fromMisfit] {
		kernel.Misfit{
			Samples: w.samples, Design: w.design64, Volumes: w.samples.Rows, Slope: w.Slope, Intercept: w.Intercept,
			Voxels: voxels, Misfit: w.outputs[fromMisfit], BScale: w.design.BScale,
		}.Run(q, n)
	}
	if w.Deviations != nil {
		for row := range deviationRows {
			copy(device.Row[float32](w.deviations, row), w.Deviations[row*w.Voxels+first:][:n])
		}
		q.Upload(w.deviations, n)
		kernel.Undistort{Voxels: voxels, Deviations: w.deviations, Constrain: constrain}.Run(q, n)
	}
	if w.wanted[fromMeasures] {
		kernel.Measures{Voxels: voxels, Measures: w.outputs[fromMeasures], Constrain: constrain}.Run(q, n)
	}
}

func (w *worker) count(statuses []float32) {
	var constrained, dropped, notFitted, uncertified int
	for _, status := range statuses {
		if status == 0 {
			continue
		}
		bits := int(status)
		constrained += bits & StatusConstrained / StatusConstrained
		dropped += bits & StatusDropped / StatusDropped
		notFitted += bits & StatusNotFitted / StatusNotFitted
		uncertified += bits & StatusUncertified / StatusUncertified
	}
	w.counting.Lock()
	defer w.counting.Unlock()
	r := w.result
	r.Fitted += len(statuses) - notFitted
	r.NotFitted += notFitted
	r.Constrained += constrained
	r.Dropped += dropped
	r.Uncertified += uncertified
}
