package realdata

import (
	"os/exec"
	"testing"
)

// NeedMRtrix skips the test if MRtrix3's program is not installed, or fails it
// when CONEFIT_REQUIRE_TESTDATA is set. A test that runs the program only in its
// subtests calls this first: Go reports a pass even if every subtest skips.
func NeedMRtrix(tb testing.TB, program string) {
	tb.Helper()
	if _, err := exec.LookPath(program); err != nil {
		skip(tb, program+" is not here: install MRtrix3")
	}
}

// MRtrix runs one of MRtrix3's programs, quietly and on one thread, after [NeedMRtrix].
func MRtrix(tb testing.TB, program string, args ...string) {
	tb.Helper()
	NeedMRtrix(tb, program)
	command := exec.CommandContext(tb.Context(), program, append(args, "-quiet", "-force", "-nthreads", "0")...)
	if output, err := command.CombinedOutput(); err != nil {
		tb.Fatalf("%v: %v\n%s", command, err, output)
	}
}
