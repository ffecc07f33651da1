//go:build cuda

package devicescmd_test

import (
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/drivertest"
)

func TestCUDACheckTellsAGoodGPUFromABadOne(t *testing.T) {
	gpus := drivertest.Devices(t, 1)
	good := devicesJSON(t, "--check --backend cuda")
	if len(good.Devices) != len(gpus) || good.Driver == "" {
		t.Fatalf("%+v", good)
	}
	if first := good.Devices[0]; len(first.Checks) == 0 || first.GPU.MemoryBytes != gpus[0].Memory {
		t.Errorf("%+v", first)
	}

	var bad clitest.Outcome
	launchesNothing := drivertest.Fault{Function: "cuLaunchKernel", Result: drivertest.Success}
	drivertest.Watch(launchesNothing, func() { bad = devices(t, "--check --backend cuda") })
	bad.Expect(t, exit.CodeFailed, "cuda 0 failed the check")
	if strings.Contains(bad.Stdout, " ok ") {
		t.Errorf("kernels that never ran passed:\n%s", bad.Stdout)
	}
}
