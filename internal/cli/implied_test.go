package cli

import (
	"strings"
	"testing"
)

func TestProgramNameImpliesDtifit(t *testing.T) {
	cases := map[string]string{"dtifit": "dtifit -V", "a/DTIFIT.EXE": "dtifit -V", "dtifit/conefit": "-V"}
	for name, want := range cases {
		if got := strings.Join(withImpliedCommand([]string{name, "-V"}), " "); got != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
