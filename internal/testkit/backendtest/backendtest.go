// Package backendtest runs one test against every back end.
package backendtest

import (
	"os"
	"testing"

	"github.com/conefit/conefit/batch"
)

// Each runs a subtest or sub-benchmark for each back end, and skips those that
// this machine lacks. If CONEFIT_REQUIRE_BACKEND names one, only that one runs,
// and its absence is a failure.
func Each[T interface {
	testing.TB
	Run(string, func(T)) bool
}](t T, test func(T, batch.Backend)) {
	t.Helper()
	backends := []batch.Backend{batch.Go, batch.AVX2, batch.AVX512, batch.CUDA}
	if name := os.Getenv("CONEFIT_REQUIRE_BACKEND"); name != "" {
		required, err := batch.ParseBackend(name)
		if err == nil {
			err = required.Check()
		}
		if err != nil {
			t.Fatal(err)
		}
		backends = []batch.Backend{required}
	}
	for _, backend := range backends {
		t.Run(backend.String(), func(t T) {
			if err := backend.Check(); err != nil {
				t.Skip(err)
			}
			test(t, backend)
		})
	}
}
