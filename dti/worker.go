package dti

import (
	"context"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/kernel"
)

// worker fits chunks of voxels on one queue, and delivers their maps.
type worker struct {
	fit                 *fit
	queue               device.Queue
	tensors             *tensorFitter
	samples, deviations device.Planes
	outputs             [sources]device.Planes
	wanted              [sources]bool
}

func (f *fit) newWorker(ctx context.Context, q device.Queue, lanes int) engine.Worker {
	w := &worker{
		fit:     f,
		queue:   q,
		samples: q.AllocShared(f.sampler.stored, len(f.table.used), lanes),
		outputs: [sources]device.Planes{
			fromVoxels:     q.AllocShared(device.Float32, kernel.VoxelRows, lanes),
			fromMeasures:   q.AllocShared(device.Float32, kernel.MeasureRows, lanes),
			fromMisfit:     q.AllocShared(device.Float32, 1, lanes),
			fromRejections: q.AllocShared(device.Float32, 1, lanes),
		},
	}
	w.tensors = f.newTensorFitter(q, w.samples, lanes)
	if f.signal.Deviations != nil {
		w.deviations = q.AllocShared(device.Float32, deviationRows, lanes)
	}
	for m := range f.result.Maps {
		w.wanted[mapTable[m].source] = true
	}
	return func(first, n int) error { return w.do(ctx, first, n) }
}

func (w *worker) do(ctx context.Context, first, n int) error {
	for row, volume := range w.fit.table.used {
		w.fit.sampler.copy(w.samples, row, volume*w.fit.signal.Voxels+first, n)
	}
	w.queue.Upload(w.samples, n)
	w.tensors.run(ctx, w.samples, w.outputs[fromVoxels], w.outputs[fromRejections], n)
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
		if !w.computed(m) {
			continue
		}
		for c := range m.Components() {
			copy(values[c*w.fit.signal.Voxels+first:], device.Row[float32](w.planesOf(m), c)[:n])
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
	return w.outputs[mapTable[m].source].Slice(mapTable[m].row, mapTable[m].count)
}

func (w *worker) deriveMaps(first, n int) {
	q, voxels, constrain := w.queue, w.outputs[fromVoxels], kernel.Flag(!w.fit.opts.Unconstrained)
	if w.wanted[fromMisfit] {
		kernel.Misfit{
			Samples: w.samples, Design: w.tensors.design64, Volumes: w.samples.Rows,
			Slope: w.fit.signal.Slope, Intercept: w.fit.signal.Intercept,
			Voxels: voxels, Misfit: w.outputs[fromMisfit], BScale: w.fit.design.BScale,
		}.Run(q, n)
	}
	if w.fit.signal.Deviations != nil {
		for row := range deviationRows {
			copy(device.Row[float32](w.deviations, row), w.fit.signal.Deviations[row*w.fit.signal.Voxels+first:][:n])
		}
		q.Upload(w.deviations, n)
		kernel.Undistort{Voxels: voxels, Deviations: w.deviations, Constrain: constrain}.Run(q, n)
	}
	if w.wanted[fromMeasures] {
		kernel.Measures{
			Voxels: voxels, Measures: w.outputs[fromMeasures],
			Constrain: constrain, LeastValue: roundedUp(w.fit.opts.Floor),
		}.Run(q, n)
	}
}

// count adds a chunk's statuses to the totals of the result.
func (f *fit) count(statuses []float32, collapsed int) {
	var constrained, dropped, notFitted, uncertified, linear int
	for _, status := range statuses {
		if status == 0 { // as in most voxels
			continue
		}
		bits := int(status)
		if bits&StatusConstrained != 0 {
			constrained++
		}
		if bits&StatusDropped != 0 {
			dropped++
		}
		if bits&StatusNotFitted != 0 {
			notFitted++
		}
		if bits&StatusUncertified != 0 {
			uncertified++
		}
		if bits&StatusLinear != 0 {
			linear++
		}
	}
	f.counting.Lock()
	defer f.counting.Unlock()
	r := f.result
	r.Fitted += len(statuses) - notFitted
	r.NotFitted += notFitted
	r.Constrained += constrained
	r.Dropped += dropped
	r.Uncertified += uncertified
	r.Linear += linear
	r.Collapsed += collapsed
}
