package engine

import (
	"context"
	"sync"
)

// chunk is the n problems from first on.
type chunk struct{ first, n int }

// ledger tracks which problems wait for a worker and how many are done.
type ledger struct {
	mu          sync.Mutex
	waiting     []chunk
	done, total int
	progress    func(done, total int)
}

func newLedger(total int, progress func(done, total int)) *ledger {
	l := &ledger{total: total, progress: progress}
	l.put(chunk{0, total})
	return l
}

// drain gives a worker the chunk c, and then others until none is left. With an
// error it returns the chunk that was not done.
func (l *ledger) drain(ctx context.Context, worker Worker, c chunk, lanes int) (chunk, error) {
	for ; c.n > 0; c = l.take(lanes) {
		if err := ctx.Err(); err != nil {
			return c, err
		}
		if err := worker(c.first, c.n); err != nil {
			return c, err
		}
		if err := l.finish(ctx, c.n); err != nil {
			return c, err
		}
	}
	return chunk{}, nil
}

func (l *ledger) put(c chunk) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c.n > 0 {
		l.waiting = append(l.waiting, c)
	}
}

// take returns up to the given number of problems, and none once all are taken.
func (l *ledger) take(lanes int) chunk {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.waiting) == 0 {
		return chunk{}
	}
	next := &l.waiting[0]
	c := chunk{first: next.first, n: min(lanes, next.n)}
	next.first += c.n
	next.n -= c.n
	if next.n == 0 {
		l.waiting = l.waiting[1:]
	}
	return c
}

// finish counts nothing after cancellation, which cuts a solver's work short.
func (l *ledger) finish(ctx context.Context, n int) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	l.done += n
	if l.progress != nil {
		l.progress(l.done, l.total)
	}
	return nil
}

func (l *ledger) left() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.total - l.done
}
