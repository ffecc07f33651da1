package project

import (
	"testing"

	"github.com/conefit/conefit/cpu"
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// solvePlanted returns the solver, and the largest error in the M-norm.
func solvePlanted(t *testing.T, spec planted.Spec, n int, prepare func(*Solver)) (*Solver, float64) {
	t.Helper()
	q, err := cpu.NewQueue(cpu.Go)
	if err != nil {
		t.Fatal(err)
	}
	b, k := planted.Make(spec, n, 1), svec.Len(spec.Order)
	problems := q.Alloc(device.Float64, ProblemRows(spec.Order), n)
	answers := q.Alloc(device.Float64, AnswerRows(spec.Order), n)
	for p := range n {
		PackOperator(problems, p, b.Operators[p*k*k:], k)
		device.ToLane(Targets(problems, k), p, b.Targets[p*k:])
	}
	s := NewSolver(q, n, PSD{Order: spec.Order, Aim: 1e-10})
	prepare(s)
	s.Solve(t.Context(), problems, answers, n)

	x, worst := make([]float64, n*k), 0.0
	for p := range n {
		device.FromLane(x[p*k:], answers.Slice(0, k), p)
		_, weighted := b.Errors(x, p)
		worst = max(worst, weighted)
	}
	return s, worst
}

// Ordinary problems never reach the later stages, so each is tested alone.
func TestEachRetrySolvesPlantedProblems(t *testing.T) {
	for _, order := range []int{2, 3, 5} {
		stages := 3
		if order == 3 {
			stages++ // the search for rank one comes first
		}
		for stage := 1; stage < stages; stage++ {
			spec := planted.Spec{
				Order: order, MaxRank: order - 1, MinCondition: 1, MaxCondition: 1e4, Decades: 3,
				Degenerate: true,
			}
			alone := func(s *Solver) { s.method.stages = s.method.stages[stage : stage+1] }
			s, worst := solvePlanted(t, spec, 20, alone)
			if !(worst < 1e-10) || s.Attempts[0] < 5 {
				t.Errorf("order %d, stage %d: error %g after %d attempts", order, stage, worst, s.Attempts[0])
			}
		}
	}
}

func TestTheFirstStageSolvesWellConditionedProblems(t *testing.T) {
	for _, order := range []int{2, 3, 6} {
		spec := planted.Spec{Order: order, MinRank: 1, MaxRank: order - 1, MinCondition: 1, MaxCondition: 100}
		s, worst := solvePlanted(t, spec, 200, func(*Solver) {})
		if !(worst < 1e-10) || s.Attempts[0] != 200 || s.Attempts[1] > 4 {
			t.Errorf("order %d: error %g, attempts %v", order, worst, s.Attempts)
		}
	}
}
