package cpu

import (
	"unsafe"

	"github.com/conefit/conefit/internal/device"
)

// mostRecycledBytes bounds the planes' memory that a queue keeps between jobs.
const mostRecycledBytes = 4 << 20

// arena is zeroed memory for planes, which a recycled queue has from earlier jobs.
type arena struct {
	area
	taken  int // from the area
	wanted int // by this job, whether or not it fitted
}

func (a *arena) planes(t device.Type, rows, lanes int) device.Planes {
	stride := device.Stride(t, lanes)
	bytes := rows * stride
	a.wanted += bytes
	if a.taken+bytes >= a.bytes {
		return device.HostPlanes(t, rows, lanes)
	}
	host := unsafe.Add(a.start, a.taken)
	a.taken += bytes
	return device.Planes{Host: host, Stride: stride, Rows: rows, Type: t}
}

// Recycle makes the queue as good as new, but for the memory that it keeps for the
// next job. No earlier planes may be used again.
func (q *queue) Recycle() {
	a := &q.arena
	clear(unsafe.Slice((*byte)(a.start), a.taken))
	if a.wanted < mostRecycledBytes {
		a.reserve(a.wanted + 1) // so that even empty planes point within it
	}
	a.taken, a.wanted = 0, 0
	for i := range q.scratch.private {
		q.scratch.private[i].wipe()
	}
	q.scratch.shared = area{}
}
