package democmd_test

import (
	"image/png"
	"os"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/known/phantom"
	"github.com/conefit/conefit/internal/testkit/clitest"
)

// startAs pretends that the process was started by that name.
func startAs(t *testing.T, program string) {
	before := os.Args[0]
	os.Args[0] = program
	t.Cleanup(func() { os.Args[0] = before })
}

func TestDemoSuggestsTheProgramAsItWasStarted(t *testing.T) {
	t.Chdir(t.TempDir())
	clitest.Must(t, os.MkdirAll("cmd/conefit", 0o777))
	cached := "cache/ab/" + strings.Repeat("ab", 32) + "-d/conefit"
	for _, test := range []struct{ program, want string }{
		{"./conefit", "./conefit"},
		{"tmp/go-build123/b001/exe/conefit", "go run ./cmd/conefit"},
		{cached, "go run ./cmd/conefit"},
	} {
		startAs(t, test.program)
		printed := clitest.Run(t, "demo").Expect(t, exit.CodeDone).Stdout
		if !strings.Contains(printed, "\n  "+test.want+" dti ") {
			t.Errorf("started as %s, it printed:\n%s", test.program, printed)
		}
	}
}

func TestDemoSuggestsACommandThatRepeatsItsFit(t *testing.T) {
	t.Chdir(t.TempDir())
	startAs(t, "conefit")
	printed := clitest.Run(t, "demo").Expect(t, exit.CodeDone).Stdout
	if _, err := png.Decode(strings.NewReader(clitest.ReadText(t, "conefit-demo/phantom_colourFA.png"))); err != nil {
		t.Error(err)
	}
	_, suggestion, found := strings.Cut(printed, "\n  conefit ")
	if !found {
		t.Fatalf("printed:\n%s", printed)
	}
	if again := clitest.Run(t, strings.Fields(suggestion)...).Expect(t, exit.CodeDone); again.Stderr != "" {
		t.Errorf("warned: %s", again.Stderr)
	}
	mine := clitest.ReadText(t, "conefit-demo/mine_tensor.nii.gz")
	if mine != clitest.ReadText(t, "conefit-demo/phantom_tensor.nii.gz") {
		t.Error("the tensors differ")
	}
}

func TestDemoErrors(t *testing.T) {
	got := clitest.Run(t, "demo", "-o", t.TempDir(), "--json").Expect(t, exit.CodeDone)
	summary := clitest.Decode[struct{ Errors []phantom.Errors }](t, got)
	constrained, clipped, free := summary.Errors[0], summary.Errors[1], summary.Errors[2]
	if constrained.FAAboveOne != 0 || clipped.FAAboveOne != 0 || free.FAAboveOne == 0 {
		t.Errorf("FA above 1: %+v", summary.Errors)
	}
	// Clipping projects onto a convex set that holds the truth, so it must help.
	if !(clipped.Indefinite.Tensor < free.Indefinite.Tensor && constrained.All.Tensor < 0.3e-3) {
		t.Errorf("tensor errors: %+v", summary.Errors)
	}
}
