//go:build cuda

// Package drivertest watches the calls that a test makes of the CUDA driver,
// real or stand-in, and makes chosen ones fail.
package drivertest

import "C"

import (
	"maps"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/conefit/conefit/gpu"
)

// Results of the driver.
const (
	Success     = 0
	OutOfMemory = 2
	NoDevice    = 100
	Unknown     = 999
)

// Every selects all calls of a function.
const Every = 0

// Devices returns the GPUs. With fewer than it needs the test is skipped, or
// fails if CONEFIT_REQUIRE_BACKEND is cuda.
func Devices(tb testing.TB, needed int) []gpu.Device {
	tb.Helper()
	devices, err := gpu.Devices()
	if len(devices) < needed {
		stop := tb.Skipf
		if os.Getenv("CONEFIT_REQUIRE_BACKEND") == "cuda" {
			stop = tb.Fatalf
		}
		stop("found %d of the %d GPUs needed (error: %v)", len(devices), needed, err)
	}
	return devices
}

// Fault answers the Nth call of a function, from 1, in the driver's place.
type Fault struct {
	Function    string
	Nth, Result int
}

// Record is what happened during Watch.
type Record struct {
	Calls    map[string]int // by function, including those answered by the fault
	Answered int            // by the fault
}

var watch struct {
	sync.Mutex
	fault  Fault
	record Record
}

// Watch runs work with a fault, if that is not zero.
func Watch(fault Fault, work func()) Record {
	swap := func(fault Fault, next Record) (previous Record) {
		watch.Lock()
		defer watch.Unlock()
		previous, watch.fault, watch.record = watch.record, fault, next
		return previous
	}
	swap(fault, Record{Calls: map[string]int{}})
	work()
	return swap(Fault{}, Record{})
}

// Answered returns how many calls the fault of the current Watch has answered.
func Answered() int {
	watch.Lock()
	defer watch.Unlock()
	return watch.record.Answered
}

//export interceptDriverCall
func interceptDriverCall(name *C.char, result *C.int) C.int {
	function := strings.TrimSuffix(C.GoString(name), "_v2")
	watch.Lock()
	defer watch.Unlock()
	if watch.record.Calls == nil || strings.HasPrefix(function, "cuGetError") {
		return 0
	}
	watch.record.Calls[function]++
	if f := watch.fault; function != f.Function || f.Nth != Every && f.Nth != watch.record.Calls[function] {
		return 0
	}
	watch.record.Answered++
	*result = C.int(watch.fault.Result)
	return 1
}

// Leaks returns how many of each resource were got and never offered back. It
// assumes that no call failed but by the fault.
func (r Record) Leaks(fault Fault) map[string]int {
	leaks := map[string]int{}
	for get, giveBack := range map[string]string{
		"cuMemAlloc": "cuMemFree", "cuMemHostAlloc": "cuMemFreeHost", "cuStreamCreate": "cuStreamDestroy",
		"cuDevicePrimaryCtxRetain": "cuDevicePrimaryCtxRelease",
	} {
		leaks[get] = r.Calls[get] - r.Calls[giveBack]
		if get == fault.Function {
			leaks[get] -= r.Answered
		}
	}
	maps.DeleteFunc(leaks, func(_ string, n int) bool { return n == 0 })
	return leaks
}
