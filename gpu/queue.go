//go:build cuda

package gpu

import (
	"unsafe"

	"gorgonia.org/cu"

	"github.com/conefit/conefit/gpu/internal/libcuda"
	"github.com/conefit/conefit/internal/device"
)

// queue is one stream, with the memory that it has allocated.
type queue struct {
	primary *primary
	stream  cu.Stream
	err     error // the first

	allocated    []cu.DevicePtr
	pinned       []unsafe.Pointer
	scratch      cu.DevicePtr
	scratchBytes int
	found        device.Planes // Find's count
}

// WithQueue calls work with a new stream on the device, and then frees all that
// the queue allocated, host copies included. It returns the first error of
// either. The queue belongs to the calling goroutine.
func (d Device) WithQueue(work func(device.Queue) error) error {
	return d.enter(func(p *primary) error {
		stream, err := cu.MakeStream(cu.NonBlocking)
		if err != nil {
			return libcuda.Explain("cuStreamCreate", err)
		}
		q := &queue{primary: p, stream: stream}
		if q.found = q.AllocShared(device.Int32, 1, 1); q.err == nil {
			q.fail(work(q))
		}
		q.close()
		return q.err
	})
}

func (q *queue) fail(err error) {
	if q.err == nil {
		q.err = err
	}
}

func (q *queue) check(call string, err error) { q.fail(libcuda.Explain(call, err)) }

// close carries on past errors, to free what it can.
func (q *queue) close() {
	q.check("cuStreamSynchronize", q.stream.Synchronize())
	q.freeScratch()
	for _, address := range q.allocated {
		q.check("cuMemFree", cu.MemFree(address))
	}
	for _, host := range q.pinned {
		q.check("cuMemFreeHost", cu.MemFreeHost(host))
	}
	q.check("cuStreamDestroy", q.stream.Destroy())
}

func (q *queue) Wait() error {
	if q.err == nil {
		q.check("cuStreamSynchronize", q.stream.Synchronize())
	}
	return q.err
}

func (q *queue) Upload(p device.Planes, n int) {
	switch r := rectangle(p, n); {
	case q.err != nil || r.Width == 0:
	case r.Height > 1:
		q.fail(r.Copy(true, q.stream))
	default:
		q.check("cuMemcpyHtoDAsync", cu.MemcpyHtoDAsync(r.Device, r.Host, int64(r.Width), q.stream))
	}
}

func (q *queue) Download(p device.Planes, n int) {
	switch r := rectangle(p, n); {
	case q.err != nil || r.Width == 0:
	case r.Height > 1:
		q.fail(r.Copy(false, q.stream))
	default:
		q.check("cuMemcpyDtoHAsync", cu.MemcpyDtoHAsync(r.Host, r.Device, int64(r.Width), q.stream))
	}
}

// rectangle returns the first n lanes of p, as a single row if they are contiguous.
func rectangle(p device.Planes, n int) libcuda.Rectangle {
	r := libcuda.Rectangle{
		Host: p.Host, Device: cu.DevicePtr(p.Addr), Width: n * p.Type.Size(), Height: p.Rows, Pitch: p.Stride,
	}
	if r.Width == r.Pitch || r.Height == 0 {
		r.Width, r.Height = r.Width*r.Height, 1
	}
	return r
}
