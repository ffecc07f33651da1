// Package realdata finds the public scans that tests use. They carry their own
// licences, so they live outside the repository.
package realdata

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the named file in $CONEFIT_TESTDATA, or in ../shared/data from
// the project's root. Without either the test is skipped, or fails when
// CONEFIT_REQUIRE_TESTDATA is set. A test that reads files only in its subtests
// first asks for the folder itself: Go reports a pass even if every subtest skips.
func Path(tb testing.TB, elem ...string) string {
	tb.Helper()
	_, source, _, _ := runtime.Caller(0)
	beside := filepath.Join(filepath.Dir(source), "..", "..", "..", "..", "shared", "data")
	for _, dir := range []string{os.Getenv("CONEFIT_TESTDATA"), beside} {
		if info, err := os.Stat(dir); err == nil && info.IsDir() {
			return filepath.Join(append([]string{dir}, elem...)...)
		}
	}
	skip(tb, "the real scans are not here: set CONEFIT_TESTDATA to their folder")
	return ""
}

// skip ends a test that lacks something. CI forbids that, so that no test drops out unseen.
func skip(tb testing.TB, missing string) {
	tb.Helper()
	if os.Getenv("CONEFIT_REQUIRE_TESTDATA") != "" {
		tb.Fatal(missing)
	}
	tb.Skip(missing)
}
