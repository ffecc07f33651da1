//go:build cuda

// Package libcuda lets a program that imports gorgonia.org/cu start without
// NVIDIA's driver. It defines the symbols that cu links, and passes calls on to
// a driver that it opens on first use. It also binds the calls that cu lacks.
package libcuda

// #cgo LDFLAGS: -ldl
// #include "forward.h"
import "C"

import (
	"errors"
	"fmt"
	"reflect"
	"sync"
	"unsafe"

	"gorgonia.org/cu"
)

// ErrAbsent means that this machine has no driver.
var ErrAbsent = errors.New("there is no NVIDIA driver")

// Status is a result of the driver other than success.
type Status int

// The results that callers tell apart.
const (
	StubLibrary Status = C.CUDA_ERROR_STUB_LIBRARY
	NoDevice    Status = C.CUDA_ERROR_NO_DEVICE
)

// Error gives the driver's own words.
func (s Status) Error() string {
	var name, meaning *C.char
	if C.cuGetErrorName(C.CUresult(s), &name) != C.CUDA_SUCCESS ||
		C.cuGetErrorString(C.CUresult(s), &meaning) != C.CUDA_SUCCESS {
		return fmt.Sprintf("CUDA error %d", int(s))
	}
	text := fmt.Sprintf("%s (%s)", C.GoString(meaning), C.GoString(name))
	if s.sticks() {
		text += "; CUDA may not work again until this process restarts"
	}
	return text
}

// sticks reports a kernel's fault, which the driver repeats to every later call.
func (s Status) sticks() bool {
	return s == C.CUDA_ERROR_ILLEGAL_ADDRESS || s == C.CUDA_ERROR_LAUNCH_TIMEOUT ||
		s >= C.CUDA_ERROR_HARDWARE_STACK_ERROR && s <= C.CUDA_ERROR_LAUNCH_FAILED
}

// Explain names the call that gave an error of package cu, and turns the error
// into a Status, since cu knows neither recent codes nor what any means.
func Explain(call string, err error) error {
	if err == nil {
		return nil
	}
	if code := reflect.ValueOf(err); code.CanInt() { // its type is not exported
		err = Status(code.Int())
	}
	return fmt.Errorf("%s: %w", call, err)
}

func check(call string, result C.CUresult) error {
	if result == C.CUDA_SUCCESS {
		return nil
	}
	return Explain(call, Status(result))
}

var load = sync.OnceValue(func() error {
	var reason [512]C.char
	switch C.loadDriver(&reason[0], C.size_t(len(reason))) {
	case C.DriverAbsent:
		return fmt.Errorf("%w (%s)", ErrAbsent, C.GoString(&reason[0]))
	case C.DriverIncomplete:
		return fmt.Errorf("the NVIDIA driver is older than version 450: %s", C.GoString(&reason[0]))
	}
	return nil
})

// Init opens and starts the driver. It must succeed before any other call, here
// or in package cu, and may be repeated.
func Init() error {
	if err := load(); err != nil {
		return err
	}
	return check("cuInit", C.initDriver())
}

// AllocPinned returns page-locked host memory, for cu.MemFreeHost to free.
func AllocPinned(bytes int) (unsafe.Pointer, error) {
	var host unsafe.Pointer
	if err := check("cuMemHostAlloc", C.cuMemHostAlloc(&host, C.size_t(bytes), 0)); err != nil {
		return nil, err
	}
	return host, nil
}

// Rectangle is the first Width bytes of Height rows, which lie Pitch bytes apart
// both in pinned memory and on a device.
type Rectangle struct {
	Host                 unsafe.Pointer
	Device               cu.DevicePtr
	Width, Height, Pitch int
}

// Copy queues a copy of r to the device or from it. The like function of
// package cu dereferences nil unless both sides are CUDA arrays.
func (r Rectangle) Copy(toDevice bool, stream cu.Stream) error {
	c := C.CUDA_MEMCPY2D{
		srcPitch: C.size_t(r.Pitch), dstPitch: C.size_t(r.Pitch),
		WidthInBytes: C.size_t(r.Width), Height: C.size_t(r.Height),
	}
	if toDevice {
		c.srcMemoryType, c.srcHost = C.CU_MEMORYTYPE_HOST, r.Host
		c.dstMemoryType, c.dstDevice = C.CU_MEMORYTYPE_DEVICE, C.CUdeviceptr(r.Device)
	} else {
		c.srcMemoryType, c.srcDevice = C.CU_MEMORYTYPE_DEVICE, C.CUdeviceptr(r.Device)
		c.dstMemoryType, c.dstHost = C.CU_MEMORYTYPE_HOST, r.Host
	}
	return check("cuMemcpy2DAsync", C.cuMemcpy2DAsync(&c, C.CUstream(unsafe.Pointer(stream.C()))))
}
