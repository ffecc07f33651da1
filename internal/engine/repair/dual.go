package repair

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// dualWorker screens matrices, and repairs the plain ones by dual Newton steps.
type dualWorker struct {
	*Matrices
	queue                          device.Queue
	kinds                          []Kind
	postpone                       func(matrix int)
	pairs                          int
	triangles, index, multipliers  device.Planes
	given, open, answers, repaired device.Planes
	record, norms                  []float64
}

// NewDualWorker returns a worker for the whole batch. It postpones the matrices
// that need NewInteriorWorker.
func (m *Matrices) NewDualWorker(q device.Queue, lanes int, postpone func(matrix int)) engine.Worker {
	pairs := svec.Len(m.Points - 1)
	givenRows, answerRows := pairs+kernel.AfterGivenRows, pairs+kernel.AfterPairsRows
	w := &dualWorker{
		Matrices: m, queue: q, kinds: make([]Kind, lanes), postpone: postpone, pairs: pairs,
		triangles:   kernel.Triangles(q, m.Points),
		index:       q.Alloc(device.Int32, 1, lanes),
		multipliers: q.Alloc(device.Float32, m.Points, lanes),
		given:       q.AllocShared(device.Float64, givenRows, lanes),
		open:        q.Alloc(device.Float64, givenRows, lanes),
		answers:     q.AllocShared(device.Float64, answerRows, lanes),
		repaired:    q.Alloc(device.Float64, answerRows, lanes),
		record:      make([]float64, answerRows), norms: make([]float64, lanes),
	}
	return func(first, n int) error {
		for lane := range n {
			w.pack(first+lane, lane)
		}
		q.Upload(w.given, n)
		w.solve(n)
		q.Download(w.answers, n)
		if err := q.Wait(); err != nil {
			return err
		}
		for lane := range n {
			w.deliver(first+lane, lane)
		}
		return nil
	}
}

func (w *dualWorker) pack(matrix, lane int) {
	record, given := w.record[:0], w.of(w.Squared, matrix)
	for j := range w.Points {
		record = append(record, given[j*w.Points:][:j]...)
	}
	w.kinds[lane] = w.Classify(matrix)
	if w.kinds[lane] == Incomplete || w.kinds[lane] == Invalid {
		clear(record)
	}
	w.norms[lane] = math.Sqrt2 * floats.Norm(record, 2)
	if w.norms[lane] > 0 {
		floats.Scale(1/w.norms[lane], record)
	}
	outcome := float64(kernel.Open)
	if w.kinds[lane] != Plain {
		outcome = kernel.Boundary // keeps it from the Newton kernels
	}
	device.ToLane(w.given, lane, append(record, outcome))
}

func (w *dualWorker) solve(n int) {
	q, order := w.queue, w.Points-1
	kernel.ScreenDistances{
		Order: order, Size: w.pairs, Triangles: w.triangles, Distances: w.given, Answers: w.answers,
	}.Run(q, n)
	open := q.Find(w.index, w.answers.Slice(w.pairs+kernel.AfterPairsOutcome, 1), kernel.Open, n)
	if open == 0 {
		return
	}
	q.Gather(w.open, w.given, w.index, open)
	kernel.DualNewton32{Order: order, Size: w.pairs, Triangles: w.triangles, Distances: w.open,
		Multipliers: w.multipliers,
		Steps:       10, Aim: 5e-3, Constant: kernel.Flag(w.Constant)}.Run(q, open)
	kernel.DualNewton64{Order: order, Size: w.pairs, Triangles: w.triangles, Distances: w.open,
		Multipliers: w.multipliers,
		Answers:     w.repaired, Steps: 30, Aim: w.Aim, Constant: kernel.Flag(w.Constant)}.Run(q, open)
	q.Scatter(w.answers, w.repaired, w.index, open)
}

func (w *dualWorker) deliver(matrix, lane int) {
	device.FromLane(w.record, w.answers, lane)
	end, kind, norm := w.record[w.pairs:], w.kinds[lane], w.norms[lane]
	outcome, residual := end[kernel.AfterPairsOutcome], end[kernel.AfterPairsResidual]
	switch {
	case kind == Invalid:
		w.reject(matrix)
	case kind == Incomplete, kind == Weighted && outcome != kernel.Interior:
		w.postpone(matrix)
	case outcome == kernel.Interior:
		w.write(matrix, func(_, i, j int) float64 {
			squared, _ := w.pair(matrix, i, j)
			return squared
		})
		w.Report(matrix, outcome, residual, 0)
	default:
		w.write(matrix, func(pair, _, _ int) float64 { return norm * w.record[pair] })
		w.Report(matrix, outcome, residual, norm*end[kernel.AfterPairsConstant])
	}
}
