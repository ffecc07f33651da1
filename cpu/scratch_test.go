package cpu

import (
	"slices"
	"testing"
	"unsafe"

	"github.com/conefit/conefit/cpu/internal/generated"
	"github.com/conefit/conefit/internal/device"
)

func TestAKernelNeverSeesAnothersScratch(t *testing.T) {
	for _, bytes := range []int{generated.ScratchRowBytes, mostPrivateBytes, 2 * mostPrivateBytes} {
		s := scratch{private: make([]area, 2)}
		memoryOf := func(kernel int) []byte {
			call := device.Call{Kernel: kernel, ScratchRows: bytes / generated.ScratchRowBytes}
			return unsafe.Slice((*byte)(s.forCall(&call)), bytes)
		}
		copy(memoryOf(0), slices.Repeat([]byte{1}, bytes))
		if slices.Max(memoryOf(1)) != 0 {
			t.Errorf("with %d bytes of scratch, a kernel finds what another left", bytes)
		}
	}
}
