package cli

import (
	"image/png"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
)

func TestDemoSuggestsACommandThatRepeatsItsFit(t *testing.T) {
	t.Chdir(t.TempDir())
	printed := conefit(t, "demo").expect(t, exit.CodeDone).stdout
	if _, err := png.Decode(strings.NewReader(readText(t, "conefit-demo/phantom_colourFA.png"))); err != nil {
		t.Error(err)
	}
	_, suggestion, found := strings.Cut(printed, "\n  conefit ")
	if !found {
		t.Fatalf("printed:\n%s", printed)
	}
	if again := conefit(t, strings.Fields(suggestion)...).expect(t, exit.CodeDone); again.stderr != "" {
		t.Errorf("warned: %s", again.stderr)
	}
	if readText(t, "conefit-demo/mine_tensor.nii.gz") != readText(t, "conefit-demo/phantom_tensor.nii.gz") {
		t.Error("the tensors differ")
	}
}

func TestDemoErrors(t *testing.T) {
	summary := decode[demoSummary](t, conefit(t, "demo", "-o", t.TempDir(), "--json").expect(t, exit.CodeDone))
	constrained, clipped, free := summary.Errors[0], summary.Errors[1], summary.Errors[2]
	if constrained.FAAboveOne != 0 || clipped.FAAboveOne != 0 || free.FAAboveOne == 0 {
		t.Errorf("FA above 1: %+v", summary.Errors)
	}
	// Clipping projects onto a convex set that holds the truth, so it must help.
	if !(clipped.Indefinite.Tensor < free.Indefinite.Tensor && constrained.All.Tensor < 0.3e-3) {
		t.Errorf("tensor errors: %+v", summary.Errors)
	}
}
