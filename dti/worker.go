package dti

import (
	"context"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/voxels"
)

// worker fits chunks of voxels on one queue, and delivers their maps.
type worker struct {
	fit                 *fit
	queue               device.Queue
	tensors             *tensorFitter
	samples, deviations device.Planes
	outputs             voxels.Outputs
	wanted              [voxels.Sources]bool
}

func (f *fit) newWorker(ctx context.Context, q device.Queue, lanes int) engine.Worker {
	w := &worker{
		fit:     f,
		queue:   q,
		samples: q.AllocShared(f.samples.Stored(), len(f.table.used), lanes),
		outputs: voxels.Outputs{
			voxels.FromVoxels:     q.AllocShared(device.Float32, kernel.VoxelRows, lanes),
			voxels.FromMeasures:   q.AllocShared(device.Float32, kernel.MeasureRows, lanes),
			voxels.FromMisfit:     q.AllocShared(device.Float32, 1, lanes),
			voxels.FromRejections: q.AllocShared(device.Float32, 1, lanes),
		},
	}
	w.tensors = f.newTensorFitter(q, w.samples, lanes)
	if f.signal.Deviations != nil {
		w.deviations = q.AllocShared(device.Float32, deviationRows, lanes)
	}
	for m := range f.result.Maps {
		w.wanted[m.place().Source] = true
	}
	return func(first, n int) error { return w.do(ctx, first, n) }
}

func (w *worker) do(ctx context.Context, first, n int) error {
	w.fit.samples.Upload(w.queue, w.samples, w.fit.table.used, first, n)
	w.tensors.run(ctx, w.samples, w.outputs[voxels.FromVoxels], w.outputs[voxels.FromRejections], n)
	w.deriveMaps(first, n)
	for m := range w.fit.result.Maps {
		if w.computed(m) {
			w.queue.Download(w.planesOf(m), n)
		}
	}
	w.queue.Download(w.planesOf(Status), n)
	if w.fit.canCollapse() {
		w.queue.Download(w.planesOf(S0), n)
	}
	if err := w.queue.Wait(); err != nil {
		return err
	}

	statuses := w.valuesOf(Status, n)
	if w.tensors.recipe.rejections > 0 {
		clearUnfitted(w.valuesOf(Outliers, n), statuses)
	}
	for m, values := range w.fit.result.Maps {
		if w.computed(m) {
			w.outputs.Deliver(values, m.place(), first, n)
		}
	}
	collapsed := 0
	if w.fit.canCollapse() {
		collapsed = w.fit.countCollapsed(w.samples, w.valuesOf(S0, n))
	}
	w.fit.count(statuses, collapsed)
	return nil
}

func clearUnfitted(values, statuses []float32) {
	for voxel, status := range statuses {
		if status == StatusNotFitted {
			values[voxel] = 0
		}
	}
}

// valuesOf returns a map's first component in the chunk's n voxels.
func (w *worker) valuesOf(m Map, n int) []float32 { return device.Row[float32](w.planesOf(m), 0)[:n] }

// computed is false for a map that stays zero.
func (w *worker) computed(m Map) bool { return m != Outliers || w.tensors.recipe.signal }

func (w *worker) planesOf(m Map) device.Planes {
	return w.outputs.At(m.place())
}

func (w *worker) deriveMaps(first, n int) {
	q, tensors, constrain := w.queue, w.outputs[voxels.FromVoxels], kernel.Flag(!w.fit.opts.Unconstrained)
	if w.wanted[voxels.FromMisfit] {
		kernel.Misfit{
			Samples: w.samples, Design: w.tensors.design64, Volumes: w.samples.Rows,
			Slope: w.fit.samples.Slope, Intercept: w.fit.samples.Intercept,
			Voxels: tensors, Misfit: w.outputs[voxels.FromMisfit], BScale: w.fit.design.BScale,
		}.Run(q, n)
	}
	if w.fit.signal.Deviations != nil {
		for row := range deviationRows {
			copy(device.Row[float32](w.deviations, row), w.fit.signal.Deviations[row*w.fit.signal.Voxels+first:][:n])
		}
		q.Upload(w.deviations, n)
		kernel.Undistort{Voxels: tensors, Deviations: w.deviations, Constrain: constrain}.Run(q, n)
	}
	if w.wanted[voxels.FromMeasures] {
		kernel.Measures{
			Voxels: tensors, Measures: w.outputs[voxels.FromMeasures],
			Constrain: constrain, LeastValue: roundedUp(w.fit.opts.Floor),
		}.Run(q, n)
	}
}

// count adds a chunk's statuses to the totals of the result.
func (f *fit) count(statuses []float32, collapsed int) {
	tally := voxels.Count(statuses)
	f.counting.Lock()
	defer f.counting.Unlock()
	r := f.result
	r.Fitted += len(statuses) - tally.With(StatusNotFitted)
	r.NotFitted += tally.With(StatusNotFitted)
	r.Constrained += tally.With(StatusConstrained)
	r.Dropped += tally.With(StatusDropped)
	r.Uncertified += tally.With(StatusUncertified)
	r.Linear += tally.With(StatusLinear)
	r.Collapsed += collapsed
}
