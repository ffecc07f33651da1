package project_test

import (
	"math"
	"os"
	"testing"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/kurtosis"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/testkit/backendtest"
)

const tolerance = 1e-4

var kurtosisCones = map[planted.Kurtosis]func() kurtosis.Cone{
	planted.Bounded: kurtosis.Bounded, planted.Positive: kurtosis.Positive, planted.Convex: kurtosis.Convex,
}

// verdicts is what a family made of some planted problems.
type verdicts struct {
	residuals, errors []float64
	attempts          []int
}

func solveAll(t *testing.T, backend batch.Backend, family project.Family, known *planted.Batch) verdicts {
	t.Helper()
	k, shape := known.Size, family.Shape()
	n := len(known.Targets) / k
	v, x := verdicts{residuals: make([]float64, n), errors: make([]float64, n)}, make([]float64, n*k)
	var solver *project.Solver
	newWorker := func(q device.Queue, lanes int) engine.Worker {
		problems := q.AllocShared(device.Float64, shape.ProblemRows(), lanes)
		answers := q.AllocShared(device.Float64, shape.AnswerRows(), lanes)
		own := project.NewSolver(q, lanes, family)
		if backend != batch.CUDA {
			solver = own
		}
		return func(first, n int) error {
			project.PackOperators(problems, 0, n, known.Operators[first*k*k:], k, k*k)
			device.ToLanes(project.Targets(problems, k), 0, n, known.Targets[first*k:], k)
			q.Upload(problems, n)
			own.Solve(t.Context(), problems, answers, n)
			q.Download(answers, n)
			if err := q.Wait(); err != nil {
				return err
			}
			device.FromLanes(x[first*k:], answers.Slice(0, k), 0, n)
			device.FromLanes(v.residuals[first:], answers.Slice(shape.Values+kernel.AfterXResidual, 1), 0, n)
			return nil
		}
	}
	config := engine.Config{Backend: engine.Backend(backend), Threads: 1}
	job := engine.Job{Problems: n, CacheLanes: 256, NewWorker: newWorker}
	if _, err := engine.Run(t.Context(), config, job); err != nil {
		t.Fatal(err)
	}
	for p := range n {
		v.errors[p] = known.ConeError(x, p)
	}
	if solver != nil {
		v.attempts = solver.Attempts
	}
	return v
}

func TestKurtosisConesNeverCertifyBeyondTheirBounds(t *testing.T) {
	n := 1000
	switch {
	case os.Getenv("CONEFIT_THOROUGH") != "":
		n = 33400
	case testing.Short():
		n = 8
	}
	for set, cone := range kurtosisCones {
		family, err := project.NewKurtosis(cone(), tolerance)
		if err != nil {
			t.Fatal(err)
		}
		known := planted.In(set, planted.Spec{MinCondition: 1, MaxCondition: 1e7, Decades: 9, Degenerate: true}, n, 1)
		backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
			v, uncertified, worst := solveAll(t, backend, family, known), 0, 0.0
			for p, residual := range v.residuals {
				if !(v.errors[p] <= residual) {
					t.Fatalf("cone %d, problem %d: the error is %g, and its bound %g", set, p, v.errors[p], residual)
				}
				if residual > tolerance {
					uncertified++
				}
				worst = math.Max(worst, v.errors[p])
			}
			t.Logf("cone %d: %d uncertified, worst error %.1e, attempts %v", set, uncertified, worst, v.attempts)
			// The general kernels would hide a fault of the unrolled ones, at three times the cost.
			if uncertified > n/1000 || v.attempts != nil && v.attempts[1] > 1+n/20 {
				t.Fail()
			}
		})
	}
}

// Whatever point the first attempt hands over, the certificate must not flatter it.
func TestTheCertificateHoldsForUnfinishedPoints(t *testing.T) {
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for set, cone := range kurtosisCones {
			family, err := project.NewKurtosis(cone(), 0.9)
			if err != nil {
				t.Fatal(err)
			}
			known := planted.In(set, planted.Spec{MinCondition: 1, MaxCondition: 1e3, Degenerate: true}, 8, 2)
			v := solveAll(t, backend, family.Cone, known)
			for p, residual := range v.residuals {
				if !(v.errors[p] <= residual && residual < 0.9) {
					t.Errorf("cone %d, problem %d: the error is %g, and its bound %g", set, p, v.errors[p], residual)
				}
			}
		}
	})
}
