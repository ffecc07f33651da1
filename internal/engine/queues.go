package engine

import (
	"sync"

	"github.com/conefit/conefit/cpu"
	"github.com/conefit/conefit/internal/device"
)

// mostRecycledLanes is the largest chunk whose memory costs more to allocate and
// collect than its problems do to solve.
const mostRecycledLanes = 64

// spareQueues holds a *sync.Pool of recycled queues for each cpu.Tier.
var spareQueues sync.Map

// withQueue gives work a queue on the CPU, whose planes last until work returns.
func withQueue(tier cpu.Tier, lanes int, work func(device.Queue) error) (err error) {
	var (
		q      device.Queue
		spares *sync.Pool
	)
	if lanes <= mostRecycledLanes {
		pool, _ := spareQueues.LoadOrStore(tier, new(sync.Pool))
		spares = pool.(*sync.Pool)
		q, _ = spares.Get().(device.Queue)
	}
	if q == nil {
		if q, err = cpu.NewQueue(tier); err != nil {
			return err
		}
	}
	err = work(q)
	if spares != nil {
		q.(interface{ Recycle() }).Recycle()
		spares.Put(q)
	}
	return err
}
