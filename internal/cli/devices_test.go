package cli

import (
	"strings"
	"testing"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/cli/exit"
)

func TestDevicesGivesEveryBackendWithItsReason(t *testing.T) {
	text, seen := conefit(t, "devices").expect(t, exit.CodeDone).stdout, map[string]bool{}
	for _, d := range decode[devicesSummary](t, conefit(t, "devices", "--json")).Devices {
		seen[d.Backend] = true
		backend, err := batch.ParseBackend(d.Backend)
		must(t, err)
		if d.GPU == nil && d.Usable != (backend.Check() == nil) || d.Usable != (d.Reason == "") || d.Checks != nil {
			t.Errorf("listed %+v", d)
		}
		if !strings.Contains(text, "\n"+d.label()+" ") || !strings.Contains(text, d.Reason) {
			t.Errorf("%+v is not in:\n%s", d, text)
		}
	}
	if len(seen) != 4 {
		t.Errorf("listed only %v", seen)
	}
}

func TestDevicesChecksTheBackendNamed(t *testing.T) {
	got := decode[devicesSummary](t, conefit(t, "devices", "--check", "--backend", "go", "--json").expect(t, exit.CodeDone))
	if len(got.Devices) != 1 || len(got.Devices[0].Checks) == 0 {
		t.Fatalf("checked %+v", got.Devices)
	}
	for _, o := range got.Devices[0].Checks {
		if o.Failure != "" || !(o.Error > 0 && o.Error <= o.Limit && o.PerSecond > 0) || !strings.Contains(got.String(), o.Name) {
			t.Errorf("%+v", o)
		}
	}
}
