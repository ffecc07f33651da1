package cpu

import (
	"unsafe"

	"github.com/conefit/conefit/internal/engine/device"
)

// lanesPerCall keeps each call short, since assembly cannot be preempted.
const lanesPerCall = 128

// scratchRowBytes is the widest row of scratch: two AVX-512 vectors.
const scratchRowBytes = 128

// frame is a call as the generated code reads it.
type frame struct {
	from, to        int // lanes
	spills, scratch unsafe.Pointer
	data            [device.MaxBuffers]unsafe.Pointer
	stride          [device.MaxBuffers]int
	types           [device.MaxBuffers]device.Type
	ints            [device.MaxInts]int
	reals           [device.MaxReals]float64
}

// queue runs each operation at once, on the calling goroutine.
type queue struct {
	kernels     []func(*frame)
	frame       frame
	scratchRows int
}

// NewQueue returns a queue that runs the tier's kernels.
func NewQueue(t Tier) (device.Queue, error) {
	kernels, err := t.kernels()
	if err != nil {
		return nil, err
	}
	return &queue{kernels: kernels, frame: frame{spills: device.Aligned(spillBytes)}}, nil
}

func (*queue) Alloc(t device.Type, rows, lanes int) device.Planes {
	return device.HostPlanes(t, rows, lanes)
}

func (*queue) AllocShared(t device.Type, rows, lanes int) device.Planes {
	return device.HostPlanes(t, rows, lanes)
}

func (*queue) Upload(device.Planes, int) {}

func (*queue) Download(device.Planes, int) {}

func (*queue) Wait() error { return nil }

func (q *queue) Run(call device.Call, n int) {
	f := &q.frame
	if call.ScratchRows > q.scratchRows {
		q.scratchRows, f.scratch = call.ScratchRows, device.Aligned(call.ScratchRows*scratchRowBytes)
	}
	// Tiles overhang their matrices. What another kernel left there can read as
	// subnormal, which takes Intel's processors a hundred times as long.
	clear(unsafe.Slice((*byte)(f.scratch), call.ScratchRows*scratchRowBytes))
	for i := range call.Buffers {
		p := &call.Buffers[i]
		f.data[i], f.stride[i], f.types[i] = p.Host, p.Stride, p.Type
	}
	f.ints, f.reals = call.Ints, call.Reals
	for f.from = 0; f.from < n; f.from = f.to {
		f.to = min(f.from+lanesPerCall, n)
		q.kernels[call.Kernel](f)
	}
}

// pause is called by assembly that runs long. Its prologue checks the stack,
// which is where the runtime stops a goroutine.
//
//go:noinline
func pause() { returnAtOnce() } //nolint:unused // the assembly calls it

//go:noinline
func returnAtOnce() {} //nolint:unused // a function that calls nothing has no prologue
