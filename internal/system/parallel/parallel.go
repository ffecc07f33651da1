// Package parallel deals independent pieces of work to several goroutines.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Team says how work is shared.
type Team struct {
	Threads  int                   // zero means GOMAXPROCS
	Progress func(done, total int) // never called concurrently
}

// Ranges covers 0 to n with ranges of the given size. Each goroutine calls
// newWorker once. The only error is the context's.
func (t Team) Ranges(ctx context.Context, n, size int, newWorker func() func(from, to int)) error {
	threads := runtime.GOMAXPROCS(0)
	if t.Threads > 0 {
		threads = min(threads, t.Threads)
	}
	var (
		workers sync.WaitGroup
		taken   atomic.Int64
		mu      sync.Mutex
		done    int
	)
	for range min(threads, (n+size-1)/size) {
		workers.Go(func() {
			work := newWorker()
			for ctx.Err() == nil {
				from := int(taken.Add(int64(size))) - size
				if from >= n {
					return
				}
				to := min(n, from+size)
				work(from, to)
				if t.Progress != nil {
					mu.Lock()
					done += to - from
					t.Progress(done, n)
					mu.Unlock()
				}
			}
		})
	}
	workers.Wait()
	return ctx.Err()
}
