package bridge

import (
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/conefit/conefit/internal/system/bigmem"
)

// largeBytes is the least memory that is worth asking the system about, or returning to it.
const largeBytes = 32 << 20

var errMemory = errors.New("there is not enough memory")

// reserve refuses an answer that cannot be allocated, which in Go would end the process.
func reserve(count, bytesEach int) error {
	need := float64(count) * float64(bytesEach)
	if need < largeBytes {
		return nil
	}
	if available, known := bigmem.Available(); known && need > float64(available) {
		return fmt.Errorf("%w: the answer needs %.0f MiB, and %d MiB are free; give the input in parts",
			errMemory, need/(1<<20), available>>20)
	}
	return nil
}

// idlePause is long enough for a loop to reuse the memory first.
const idlePause = time.Second

var freeing = sync.OnceValue(func() *time.Timer {
	return time.AfterFunc(idlePause, debug.FreeOSMemory)
})

// returnMemorySoon is needed because Go collects only as it allocates, and Python may not call again.
func returnMemorySoon() { freeing().Reset(idlePause) }
