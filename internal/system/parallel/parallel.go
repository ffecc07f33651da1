// Package parallel deals independent pieces of work to several goroutines.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/conefit/conefit/internal/system/panics"
)

// Team says how work is shared.
type Team struct {
	Threads  int                   // zero means GOMAXPROCS
	Progress func(done, total int) // never called concurrently
}

// Ranges covers 0 to n with ranges of the given size. Each goroutine calls
// newWorker once. The only error is the context's, and a worker's panic is raised
// in the caller.
func (t Team) Ranges(ctx context.Context, n, size int, newWorker func() func(from, to int)) error {
	threads := runtime.GOMAXPROCS(0)
	if t.Threads > 0 {
		threads = min(threads, t.Threads)
	}
	var (
		workers sync.WaitGroup
		relay   panics.Relay
		taken   atomic.Int64
		mu      sync.Mutex
		done    int
	)
	report := func(count int) {
		mu.Lock()
		defer mu.Unlock()
		done += count
		t.Progress(done, n)
	}
	drain := func() {
		work := newWorker()
		for ctx.Err() == nil && relay.Caught() == nil {
			from := int(taken.Add(int64(size))) - size
			if from >= n {
				return
			}
			to := min(n, from+size)
			work(from, to)
			if t.Progress != nil {
				report(to - from)
			}
		}
	}
	for range min(threads, (n+size-1)/size) {
		workers.Go(func() { relay.Run(drain) })
	}
	workers.Wait()
	relay.Raise()
	return ctx.Err()
}
