//go:build cuda

package engine

import (
	"context"
	"strings"
	"sync"
	"testing"

	"github.com/conefit/conefit/gpu"
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/testkit/drivertest"
)

// probe is a job of 3×3 projections that notes how it was run.
type probe struct {
	known      *planted.Batch
	n          int
	cacheLanes int
	extraRows  int // of pinned memory

	mu        sync.Mutex
	x         []float64
	delivered []int
	gpuChunks []int
	gpuQueues int
	warnings  []string
}

// newProbe has mostly interior answers, which the stand-in finds quickly.
func newProbe(n int) *probe {
	p := &probe{n: n, cacheLanes: 256, x: make([]float64, 6*n), delivered: make([]int, n)}
	spec := planted.Spec{Order: 3, MinRank: 3, MaxRank: 3, MinCondition: 10, MaxCondition: 10, Shared: true}
	p.known = planted.Make(spec, n, 2)
	spec.MinRank, spec.MaxRank = 1, 2
	hard := planted.Make(spec, n, 2)
	for i := 0; i < 6*n; i += 6 * 50 {
		copy(p.known.Targets[i:i+6], hard.Targets[i:])
		copy(p.known.Answers[i:i+6], hard.Answers[i:])
		copy(p.known.Unconstrained[i:i+6], hard.Unconstrained[i:])
	}
	return p
}

func (p *probe) job() Job {
	return Job{Problems: p.n, CacheLanes: p.cacheLanes, NewWorker: p.newWorker}
}

func (p *probe) newWorker(q device.Queue, lanes int) Worker {
	problems := q.AllocShared(device.Float64, project.ProblemRows(3)+p.extraRows, lanes).Slice(0,
		project.ProblemRows(3))
	answers := q.AllocShared(device.Float64, project.AnswerRows(3), lanes)
	solver := project.NewSolver(q, lanes, project.PSD{Order: 3, Aim: 1e-10, Euclidean: true})
	onGPU := problems.Addr != 0
	p.mu.Lock()
	defer p.mu.Unlock()
	p.gpuQueues += int(kernel.Flag(onGPU))
	return func(first, n int) error {
		for lane := range n {
			project.PackOperator(problems, lane, p.known.Operators, 6)
			device.ToLane(project.Targets(problems, 6), lane, p.known.Targets[6*(first+lane):])
		}
		q.Upload(problems, n)
		solver.Solve(context.Background(), problems, answers, n)
		q.Download(answers, n)
		if err := q.Wait(); err != nil {
			return err
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		for lane := range n {
			device.FromLane(p.x[6*(first+lane):], answers.Slice(0, 6), lane)
			p.delivered[first+lane]++
		}
		if onGPU {
			p.gpuChunks = append(p.gpuChunks, n)
		}
		return nil
	}
}

func (p *probe) config(backend Backend) Config {
	return Config{Backend: backend, Threads: 1, Warn: func(message string) { p.warnings = append(p.warnings, message) }}
}

// check demands that each problem was delivered once, with its known answer.
func (p *probe) check(t *testing.T) {
	t.Helper()
	for i, times := range p.delivered {
		if miss, _ := p.known.Errors(p.x, i); times != 1 || !(miss < 1e-9) {
			t.Fatalf("problem %d was delivered %d times, with error %g; warnings: %q", i, times, miss, p.warnings)
		}
	}
}

func (p *probe) expectWarning(t *testing.T, phrase string) {
	t.Helper()
	if all := strings.Join(p.warnings, "\n"); !strings.Contains(all, phrase) || phrase == "" && all != "" {
		t.Errorf("warned %q, want %q", p.warnings, phrase)
	}
}

// watched runs work on GPUs that start afresh, and demands that nothing leaks.
func watched(t *testing.T, fault drivertest.Fault, work func()) drivertest.Record {
	t.Helper()
	devices := drivertest.Devices(t, 1)
	restart := func() {
		for _, d := range devices {
			distrust(d)
		}
	}
	restart()
	record := drivertest.Watch(fault, func() { work(); restart() })
	if leaks := record.Leaks(fault); len(leaks) > 0 {
		t.Errorf("with the fault %+v, leaked %v", fault, leaks)
	}
	return record
}

// solve runs the probe to the end, and returns the back end that finished it.
func (p *probe) solve(
	ctx context.Context, t *testing.T, backend Backend, fault drivertest.Fault,
) (finisher Backend, record drivertest.Record) {
	t.Helper()
	var err error
	record = watched(t, fault, func() { finisher, err = Run(ctx, p.config(backend), p.job()) })
	if err != nil {
		t.Fatalf("with the fault %+v: %v", fault, err)
	}
	p.check(t)
	return finisher, record
}

// solveInChunks runs the probe on one GPU as though each lane needed so much
// memory that only the given number fitted.
func (p *probe) solveInChunks(
	ctx context.Context, t *testing.T, lanes int, progress func(done, total int),
) (left int, failures []error) {
	t.Helper()
	d := drivertest.Devices(t, 1)[0]
	r := &run{Config: p.config(CUDA), Job: p.job(), ledger: newLedger(p.n, progress)}
	watched(t, drivertest.Fault{}, func() {
		free, err := d.FreeMemory()
		if err != nil {
			t.Error(err)
		}
		perLane := int(free) / 2 / fewestStreams / (lanes + gpu.LaneMultiple/2)
		failures = r.onDevices(ctx, []gpu.Device{d}, gpu.Footprint{Device: perLane})
	})
	return r.ledger.left(), failures
}
