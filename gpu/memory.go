//go:build cuda

package gpu

import (
	"unsafe"

	"gorgonia.org/cu"

	"github.com/conefit/conefit/gpu/internal/libcuda"
	"github.com/conefit/conefit/internal/device"
)

func padded(lanes int) int { return (lanes + LaneMultiple - 1) / LaneMultiple * LaneMultiple }

// layout returns planes that have no memory yet.
func layout(t device.Type, rows, lanes int) device.Planes {
	return device.Planes{Stride: padded(lanes) * t.Size(), Rows: rows, Type: t}
}

func (q *queue) Alloc(t device.Type, rows, lanes int) device.Planes {
	p := layout(t, rows, lanes)
	if address := q.allocate(p.Rows * p.Stride); address != 0 {
		q.allocated, p.Addr = append(q.allocated, address), uint64(address)
		q.zero(p)
	}
	return p
}

func (q *queue) AllocShared(t device.Type, rows, lanes int) device.Planes {
	p := q.Alloc(t, rows, lanes)
	bytes := p.Rows * p.Stride
	if q.err == nil && bytes > 0 {
		p.Host, q.err = libcuda.AllocPinned(bytes)
	}
	if p.Host == nil { // a worker fills its planes before it hears of an error
		p.Host = device.Aligned(bytes)
		return p
	}
	q.pinned = append(q.pinned, p.Host)
	clear(unsafe.Slice((*byte)(p.Host), bytes))
	return p
}

// allocate returns zero after an error, and for no bytes, which the driver refuses.
func (q *queue) allocate(bytes int) cu.DevicePtr {
	if q.err != nil || bytes == 0 {
		return 0
	}
	address, err := cu.MemAlloc(int64(bytes))
	if q.check("cuMemAlloc", err); err != nil {
		return 0
	}
	return address
}

func (q *queue) zero(p device.Planes) {
	if q.err == nil {
		q.check("cuMemsetD32Async", cu.MemsetD32Async(cu.DevicePtr(p.Addr), 0, int64(p.Rows*p.Stride/4), q.stream))
	}
}

// reserveScratch grows the scratch as late as it can: the kernels that need
// most are those that few lanes reach.
func (q *queue) reserveScratch(bytes int) {
	if bytes <= q.scratchBytes || q.scratch != 0 && q.Wait() != nil {
		return
	}
	q.freeScratch()
	q.scratch, q.scratchBytes = q.allocate(bytes), bytes
}

func (q *queue) freeScratch() {
	if q.scratch != 0 {
		q.check("cuMemFree", cu.MemFree(q.scratch))
		q.scratch, q.scratchBytes = 0, 0
	}
}
