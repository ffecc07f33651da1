package cpu

import (
	"github.com/conefit/conefit/cpu/internal/generated"
	"github.com/conefit/conefit/internal/device"
)

// queue runs each operation at once, on the calling goroutine.
type queue struct {
	caller  *generated.Caller
	scratch scratch
	arena   arena
}

// NewQueue returns a queue that runs the tier's kernels.
func NewQueue(t Tier) (device.Queue, error) {
	kernels, err := t.kernels()
	if err != nil {
		return nil, err
	}
	return &queue{caller: generated.NewCaller(kernels), scratch: scratch{private: make([]area, len(kernels))}}, nil
}

func (q *queue) Alloc(t device.Type, rows, lanes int) device.Planes {
	return q.arena.planes(t, rows, lanes)
}

func (q *queue) AllocShared(t device.Type, rows, lanes int) device.Planes {
	return q.arena.planes(t, rows, lanes)
}

func (*queue) Upload(device.Planes, int) {}

func (*queue) Download(device.Planes, int) {}

func (*queue) Wait() error { return nil }

func (q *queue) Run(call device.Call, n int) {
	q.caller.Run(&call, q.scratch.forCall(&call), n)
}
