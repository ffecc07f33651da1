// Package generated holds the kernels of every CPU tier, as go generate
// ./kernels prints them. This file, which says how they are called, is the only
// one that people write.
package generated

import (
	"unsafe"

	"github.com/conefit/conefit/internal/device"
)

// ScratchRowBytes is the widest row of scratch: two AVX-512 vectors.
const ScratchRowBytes = 128

// lanesPerCall keeps each call short, since assembly cannot be preempted.
const lanesPerCall = 128

// Kernels lists one tier's kernels in the order of device.Call.Kernel.
type Kernels []func(*frame)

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

// Caller runs one tier's kernels, for one goroutine.
type Caller struct {
	kernels Kernels
	frame   frame
}

// NewCaller returns a Caller with its own room for spilled registers.
func NewCaller(kernels Kernels) *Caller {
	return &Caller{kernels: kernels, frame: frame{spills: device.Aligned(spillBytes)}}
}

// Run applies a kernel to n lanes. The scratch must hold the call's ScratchRows.
func (c *Caller) Run(call *device.Call, scratch unsafe.Pointer, n int) {
	f := &c.frame
	f.scratch, f.ints, f.reals = scratch, call.Ints, call.Reals
	for i := range call.Buffers {
		p := &call.Buffers[i]
		f.data[i], f.stride[i], f.types[i] = p.Host, p.Stride, p.Type
	}
	for f.from = 0; f.from < n; f.from = f.to {
		f.to = min(f.from+lanesPerCall, n)
		c.kernels[call.Kernel](f)
	}
}

// pause is called by assembly that runs long. Its prologue checks the stack,
// which is where the runtime stops a goroutine.
//
//go:noinline
func pause() { returnAtOnce() } //nolint:unused // the assembly calls it

//go:noinline
func returnAtOnce() {} //nolint:unused // a function that calls nothing has no prologue
