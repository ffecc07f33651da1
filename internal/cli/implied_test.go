package cli

import (
	"strings"
	"testing"
)

func TestProgramNameImpliesDtifit(t *testing.T) {
	for name, want := range map[string]string{"dtifit": "dtifit -V", "a/DTIFIT.EXE": "dtifit -V", "dtifit/conefit": "-V"} {
		if got := strings.Join(withImpliedCommand([]string{name, "-V"}), " "); got != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
