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
// CONEFIT_REQUIRE_TESTDATA is set.
func Path(tb testing.TB, elem ...string) string {
	tb.Helper()
	_, source, _, _ := runtime.Caller(0)
	beside := filepath.Join(filepath.Dir(source), "..", "..", "..", "..", "shared", "data")
	for _, dir := range []string{os.Getenv("CONEFIT_TESTDATA"), beside} {
		if info, err := os.Stat(dir); err == nil && info.IsDir() {
			return filepath.Join(append([]string{dir}, elem...)...)
		}
	}
	const missing = "the real scans are not here: set CONEFIT_TESTDATA to their folder"
	if os.Getenv("CONEFIT_REQUIRE_TESTDATA") != "" {
		tb.Fatal(missing)
	}
	tb.Skip(missing)
	return ""
}
