package devicescmd_test

import (
	"strings"
	"testing"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/known/conformance"
	"github.com/conefit/conefit/internal/testkit/clitest"
)

type summary struct {
	Driver  string `json:"cuda_driver"`
	Devices []struct {
		Backend, Reason string
		Usable          bool
		Checks          []conformance.Outcome
		GPU             *struct {
			MemoryBytes int64 `json:"memory_bytes"`
		}
	}
}

func devices(t *testing.T, flags string) clitest.Outcome {
	t.Helper()
	return clitest.Run(t, strings.Fields("devices "+flags)...)
}

func devicesJSON(t *testing.T, flags string) summary {
	t.Helper()
	return clitest.Decode[summary](t, devices(t, flags+" --json").Expect(t, exit.CodeDone))
}

func TestDevicesGivesEveryBackendWithItsReason(t *testing.T) {
	text := devices(t, "").Expect(t, exit.CodeDone).Stdout
	seen := map[string]bool{}
	for _, d := range devicesJSON(t, "").Devices {
		seen[d.Backend] = true
		backend, err := batch.ParseBackend(d.Backend)
		clitest.Must(t, err)
		if d.GPU == nil && d.Usable != (backend.Check() == nil) {
			t.Errorf("%+v disagrees with the back end's own check", d)
		}
		if d.Usable != (d.Reason == "") || d.Checks != nil {
			t.Errorf("listed %+v", d)
		}
		if !strings.Contains(text, "\n"+d.Backend+" ") || !strings.Contains(text, d.Reason) {
			t.Errorf("%+v is not in:\n%s", d, text)
		}
	}
	if len(seen) != len(engine.Backends()) {
		t.Errorf("listed only %v", seen)
	}
}

func TestDevicesChecksTheBackendNamed(t *testing.T) {
	got := devicesJSON(t, "--check --backend go")
	if len(got.Devices) != 1 || len(got.Devices[0].Checks) == 0 {
		t.Fatalf("checked %+v", got.Devices)
	}
	text := devices(t, "--check --backend go").Expect(t, exit.CodeDone).Stdout
	for _, o := range got.Devices[0].Checks {
		measured := o.Error > 0 && o.Error <= o.Limit && o.PerSecond > 0
		if o.Failure != "" || !measured || !strings.Contains(text, o.Name) {
			t.Errorf("%+v", o)
		}
	}
}
