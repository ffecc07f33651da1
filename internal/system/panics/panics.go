// Package panics hands a worker's panic to the goroutine that waits for it. One
// that is left on its own goroutine ends the process, whatever the caller recovers.
package panics

import (
	"fmt"
	"runtime/debug"
	"sync/atomic"
)

// Panic is what a Relay raises: the worker's value, and where it arose.
type Panic struct {
	Value any
	Stack []byte
}

func (p *Panic) Error() string { return fmt.Sprintf("%v\n\n%s", p.Value, p.Stack) }

// Relay keeps the first panic of some workers. The zero value is ready.
type Relay struct {
	first atomic.Pointer[Panic]
}

// Run calls work and keeps its panic. A memory fault counts as one, since the
// caller's input may be mapped from a file that has since been cut short.
func (r *Relay) Run(work func()) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true)) //nolint:forbidigo // it affects this goroutine alone
	defer func() {
		switch value := recover().(type) {
		case nil:
		case *Panic:
			r.first.CompareAndSwap(nil, value)
		default:
			r.first.CompareAndSwap(nil, &Panic{Value: value, Stack: debug.Stack()})
		}
	}()
	work()
}

// Caught returns the first panic so far, or nil.
func (r *Relay) Caught() *Panic { return r.first.Load() }

// Raise panics if a worker did. Call it once all have ended.
func (r *Relay) Raise() {
	if caught := r.Caught(); caught != nil {
		panic(caught)
	}
}
