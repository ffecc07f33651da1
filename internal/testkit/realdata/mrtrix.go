package realdata

import (
	"os"
	"os/exec"
	"testing"
)

// MRtrix runs one of MRtrix3's programs, quietly and on one thread. Without it
// the test is skipped, or fails when CONEFIT_REQUIRE_TESTDATA is set.
func MRtrix(tb testing.TB, program string, args ...string) {
	tb.Helper()
	if _, err := exec.LookPath(program); err != nil {
		missing := program + " is not here: install MRtrix3"
		if os.Getenv("CONEFIT_REQUIRE_TESTDATA") != "" {
			tb.Fatal(missing)
		}
		tb.Skip(missing)
	}
	command := exec.CommandContext(tb.Context(), program, append(args, "-quiet", "-force", "-nthreads", "0")...)
	if output, err := command.CombinedOutput(); err != nil {
		tb.Fatalf("%v: %v\n%s", command, err, output)
	}
}
