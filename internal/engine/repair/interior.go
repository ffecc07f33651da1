package repair

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// missingWeight, times the mean of the other weights, pulls a missing distance
// towards the mean distance. Without it the answer need not be unique.
const missingWeight = 1e-6

// term is a pair's squared distance as a linear function of the points' Gram
// matrix, in svec. It lists the places that are not zero.
type term struct {
	places []int
	values []float64
}

// newTerms uses an orthonormal basis of the vectors that sum to zero, which
// keeps the condition number at the number of points. In this one, two of the
// first points differ as unit vectors do, so most terms have three entries.
func newTerms(points int) (terms []term) {
	n := float64(points)
	for j := range points {
		for i := range j {
			difference := make([]float64, points-1)
			if j < points-1 {
				difference[j] = -1
			} else {
				floats.AddConst(1/math.Sqrt(n)-1/(n+math.Sqrt(n)), difference)
			}
			difference[i]++

			var t term
			for l, y := range difference {
				for k, x := range difference[:l+1] {
					if k != l {
						x *= math.Sqrt2
					}
					if x*y != 0 {
						t.places, t.values = append(t.places, svec.Len(l)+k), append(t.values, x*y)
					}
				}
			}
			terms = append(terms, t)
		}
	}
	return terms
}

func (t term) of(x []float64) (sum float64) {
	for i, place := range t.places {
		sum += t.values[i] * x[place]
	}
	return sum
}

func (t term) addTo(x []float64, scale float64) {
	if len(t.places) == len(x) {
		floats.AddScaled(x, scale, t.values)
		return
	}
	for i, place := range t.places {
		x[place] += scale * t.values[i]
	}
}

// interiorWorker repairs matrices as weighted projections of their Gram matrix.
type interiorWorker struct {
	*Matrices
	terms             []term
	problems, answers device.Planes

	squared, weights []float64 // of one matrix's pairs
	m, c, pull       []float64
}

// NewInteriorWorker returns a worker for the listed matrices, which may be of
// any kind but Invalid.
func (m *Matrices) NewInteriorWorker(ctx context.Context, q device.Queue, lanes int, matrices []int) engine.Worker {
	order, k := m.Points-1, svec.Len(m.Points-1)
	w := &interiorWorker{
		Matrices: m, terms: newTerms(m.Points),
		problems: q.AllocShared(device.Float64, project.ProblemRows(order), lanes),
		answers:  q.AllocShared(device.Float64, project.AnswerRows(order), lanes),
		squared:  make([]float64, k), weights: make([]float64, k),
		m: make([]float64, k*k), c: make([]float64, k+kernel.AfterXRows), pull: make([]float64, k),
	}
	solver := project.NewSolver(q, lanes, project.IllConditioned{PSD: project.PSD{Order: order, Aim: m.Aim}})
	return func(first, n int) error {
		for lane, matrix := range matrices[first : first+n] {
			w.pack(matrix, lane)
		}
		q.Upload(w.problems, n)
		solver.Solve(ctx, w.problems, w.answers, n)
		q.Download(w.answers, n)
		if err := q.Wait(); err != nil {
			return err
		}
		for lane, matrix := range matrices[first : first+n] {
			w.deliver(matrix, lane)
		}
		return nil
	}
}

// read sets the pairs' distances and weights, the latter with a mean of one
// over those known. It returns the weight that holds the constant in place:
// that of all pairs, and of the diagonal, which the constant also shifts.
func (w *interiorWorker) read(matrix int) float64 {
	pair, known := 0, 0.0
	for j := range w.Points {
		for i := range j {
			w.squared[pair], w.weights[pair] = w.pair(matrix, i, j)
			if w.weights[pair] > 0 {
				known++
			}
			pair++
		}
	}
	largest, mean := floats.Max(w.weights), floats.Sum(w.squared)/known
	for pair := range w.weights {
		w.weights[pair] /= largest
	}
	floats.Scale(known/floats.Sum(w.weights), w.weights)
	for pair, weight := range w.weights {
		if weight == 0 {
			w.squared[pair], w.weights[pair] = mean, missingWeight
		}
	}
	return floats.Sum(w.weights) + float64(w.Points)/2
}

func (w *interiorWorker) pack(matrix, lane int) {
	k, total := len(w.terms), w.read(matrix)
	c := w.c[:k]
	clear(w.m)
	clear(c)
	clear(w.pull)
	for pair, t := range w.terms {
		weight := w.weights[pair]
		for i, place := range t.places {
			t.addTo(w.m[place*k:][:k], weight*t.values[i])
		}
		t.addTo(c, weight*w.squared[pair])
		t.addTo(w.pull, weight)
	}
	if w.Constant { // eliminate it by a Schur complement
		for i, x := range w.pull {
			floats.AddScaled(w.m[i*k:][:k], -x/total, w.pull)
		}
		floats.AddScaled(c, -floats.Dot(w.weights, w.squared)/total, w.pull)
	}
	project.PackOperator(w.problems, lane, w.m, k)
	device.ToLane(project.Targets(w.problems, k), lane, c)
}

func (w *interiorWorker) deliver(matrix, lane int) {
	device.FromLane(w.c, w.answers, lane)
	x, end := w.c, w.c[len(w.terms):]
	if end[kernel.AfterXOutcome] == kernel.Invalid {
		w.reject(matrix)
		return
	}
	total, constant := w.read(matrix), 0.0
	w.write(matrix, func(pair, _, _ int) float64 {
		y := max(0, w.terms[pair].of(x))
		constant += w.weights[pair] * (y - w.squared[pair]) / total
		return y
	})
	w.Report(matrix, end[kernel.AfterXOutcome], end[kernel.AfterXResidual], constant*kernel.Flag(w.Constant))
}
