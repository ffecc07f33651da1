package main

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/cpu"
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/kurtosis"
	"github.com/conefit/conefit/internal/engine/project"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/internal/testkit/backendtest"
	"github.com/conefit/conefit/kernels/internal/gen"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// meter is a queue that benchmarks the first call of each kernel.
type meter struct {
	device.Queue
	b        *testing.B
	programs []gen.Kernel
	seen     map[int]bool
	peak     device.Call
}

// timer returns a function that runs a call and gives its best rate so far, in
// floating-point operations a second. Only those that a lane needs are counted,
// not those it spends waiting for its neighbours.
func (m *meter) timer(call device.Call, n int) (rate func() float64) {
	program := m.programs[call.Kernel].Program
	var counter lane.Interpreter
	counter.Run(program, withCopiedBuffers(call, program), n)
	best := time.Duration(math.MaxInt64)
	return func() float64 {
		fresh := withCopiedBuffers(call, program)
		start := time.Now()
		m.Queue.Run(fresh, n)
		best = min(best, time.Since(start))
		return float64(counter.Flops) / best.Seconds()
	}
}

func (m *meter) Run(call device.Call, n int) {
	switch program := m.programs[call.Kernel]; {
	case program.Name == "Peak":
		m.peak = call
	case !m.seen[call.Kernel] && n >= device.LaneMultiple/2: // a few retries would leave most lanes idle
		m.seen[call.Kernel] = true
		m.b.Run(program.Name, func(b *testing.B) {
			timeKernel, timePeak := m.timer(call, n), m.timer(m.peak, 32)
			var rate, peak float64
			for b.Loop() {
				rate, peak = timeKernel(), timePeak()*8/float64(program.Type.Size())
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(rate/1e9, "GFLOP/s")
			b.ReportMetric(100*rate/peak, "%peak")
		})
	}
	m.Queue.Run(call, n)
}

// BenchmarkKernels gives each kernel's rate as a share of the FMA peak in its
// precision, which for float32 is twice the one measured in float64.
func BenchmarkKernels(b *testing.B) {
	programs := simplified()
	backendtest.Each(b, func(b *testing.B, backend batch.Backend) {
		m := &meter{Queue: cpuQueue(b, backend), b: b, programs: programs, seen: map[int]bool{}}
		kernel.Peak{Values: m.Alloc(device.Float64, 1, 32), Turns: 500}.Run(m, 32)
		for _, family := range []project.Family{psdOf(3), psdOf(10), project.IllConditioned{PSD: psdOf(10)},
			project.Valkonen{PSD: psdOf(4)}} {
			order := svec.Order(family.Shape().Unknowns)
			spec := planted.Spec{Order: order, MinRank: 1, MaxRank: order - 1, MinCondition: 1, MaxCondition: 100}
			solvePlanted(m, planted.Make(spec, project.CacheLanes(order), 1), family)
		}
		exerciseKurtosis(b, m, kurtosis.Bounded(), 64, func(_ int, signal float64) float32 { return float32(signal) })
		exerciseCone(b, m, 64)
		// Enough of these fail the search for rank one to time the interior-point stage.
		hard := planted.Spec{Order: 3, MinRank: 1, MaxRank: 2, MinCondition: 1e3, MaxCondition: 1e4}
		solvePlanted(m, planted.Make(hard, 2048, 1), psdOf(3))
		exerciseRepairs(b, m, 13, 32, true)
		rng := rand.New(rand.NewPCG(1, 0))
		exerciseFits(b, m, 256, 65, func(_ int, signal float64) int16 { return int16(signal + 30*rng.NormFloat64()) })
	})
}

func cpuQueue(tb testing.TB, backend batch.Backend) device.Queue {
	tb.Helper()
	tier, onCPU := engine.Backend(backend).Tier()
	if !onCPU {
		tb.Skip("this reads the buffers of a CPU queue")
	}
	q, err := cpu.NewQueue(tier)
	if err != nil {
		tb.Fatal(err)
	}
	return q
}
