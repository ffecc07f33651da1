package project

import (
	"math"
	"testing"

	"github.com/conefit/conefit/cpu"
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/lmi"
)

// The problem is the point nearest to 2 with x ≤ a ≤ 1. Each false point has no gap
// and no residual in x, so only a check of the cones or of the auxiliary refutes it.
func TestTheCertificateRefutesFalsePoints(t *testing.T) {
	const x, a, target = 0, 1, 2
	inequality, err := lmi.New(1, 1, []lmi.Block{
		{Order: 1, Terms: []lmi.Term{{Variable: a, Coefficient: 1}, {Variable: x, Coefficient: -1}}},
		{Order: 1, Terms: []lmi.Term{{Variable: lmi.Constant, Coefficient: 1}, {Variable: a, Coefficient: -1}}},
		{Order: 1, Terms: []lmi.Term{{Variable: lmi.Constant, Coefficient: 1}, {Variable: x, Coefficient: 1}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	cases := []struct {
		name      string
		x, a      float64
		z         [3]float64
		certified bool
	}{
		{"the answer", 1, 1, [3]float64{1, 1, 0}, true},
		{"Z has an auxiliary part", 0, 0, [3]float64{2, 0, 0}, false},
		{"Z is indefinite", -1, 0, [3]float64{0, 0, -3}, false},
		{"S is indefinite", 2, 2, [3]float64{}, false},
	}
	for _, c := range cases {
		q, err := cpu.NewQueue(cpu.Go)
		if err != nil {
			t.Fatal(err)
		}
		cone := Cone{Inequality: inequality, Tolerance: 1e-6}
		solver, shape := NewSolver(q, 1, cone), cone.Shape()
		k := newConeKernels(cone, solver.work)
		claim := func(schedule, int, int) {
			point := []float64{c.x, c.a / inequality.Auxiliaries[0][0], c.z[0], 0, 0, 0, c.z[1], 0, 0, 0, c.z[2]}
			for row, value := range point {
				device.Row[float64](k.points64, row)[0] = value / k.open.At(shape.ProblemRows()+kernel.ConeFactor, 0)
			}
		}
		solver.method.stages = []stage{k.stage(claim, schedule{})}
		problems, answers := q.Alloc(device.Float64, 2, 1), q.Alloc(device.Float64, shape.AnswerRows(), 1)
		device.ToLane(problems, 0, []float64{1, target})
		solver.Solve(t.Context(), problems, answers, 1)

		residual, miss := answers.At(shape.Values+kernel.AfterXResidual, 0), math.Abs(c.x-1)/target
		if !(miss <= residual) || (residual <= cone.Tolerance) != c.certified {
			t.Errorf("%s: the error is %g, and the residual %g", c.name, miss, residual)
		}
	}
}
