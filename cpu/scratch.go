package cpu

import (
	"unsafe"

	"github.com/conefit/conefit/cpu/internal/generated"
	"github.com/conefit/conefit/internal/device"
)

// mostPrivateBytes is the most scratch that a kernel keeps to itself.
const mostPrivateBytes = 1 << 20

// scratch is the working memory of a queue's kernels.
//
// Tiles overhang their matrices, and compute with whatever lies there. What
// another kernel left can read as subnormal, which takes Intel's processors a
// hundred times as long. So each kernel has memory of its own, which starts as
// zeros and never needs clearing. The large orders share theirs to save memory,
// and their arithmetic dwarfs the cost of clearing it.
type scratch struct {
	private []area // by kernel
	shared  area
}

// forCall returns memory that holds nothing of any other kernel.
func (s *scratch) forCall(call *device.Call) unsafe.Pointer {
	bytes := call.ScratchRows * generated.ScratchRowBytes
	if bytes <= mostPrivateBytes {
		return s.private[call.Kernel].reserve(bytes)
	}
	memory := s.shared.reserve(bytes)
	clear(unsafe.Slice((*byte)(memory), bytes))
	return memory
}

// area is aligned memory that only grows.
type area struct {
	start unsafe.Pointer
	bytes int
	used  int // since it was last wiped
}

func (a *area) reserve(bytes int) unsafe.Pointer {
	if bytes > a.bytes {
		a.start, a.bytes = device.Aligned(bytes), bytes
	}
	a.used = max(a.used, bytes)
	return a.start
}

func (a *area) wipe() {
	clear(unsafe.Slice((*byte)(a.start), a.used))
	a.used = 0
}
