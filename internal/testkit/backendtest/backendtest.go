// Package backendtest runs one test against every back end.
package backendtest

import (
	"os"
	"testing"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/testkit/subtest"
)

// Each runs a subtest or sub-benchmark for each back end, and skips those that
// this machine lacks. If all are skipped, so is t. If CONEFIT_REQUIRE_BACKEND
// names a back end, only that one runs, and its absence is a failure.
func Each[T subtest.Parent[T]](t T, test func(T, batch.Backend)) {
	t.Helper()
	group := subtest.NewGroup(t)
	for _, backend := range chosen(t) {
		group.Run(backend.String(), func(t T) {
			if err := backend.Check(); err != nil {
				t.Skip(err)
			}
			test(t, backend)
		})
	}
	group.SkipIfAllSkipped()
}

func chosen(tb testing.TB) []batch.Backend {
	tb.Helper()
	name := os.Getenv("CONEFIT_REQUIRE_BACKEND")
	if name == "" {
		var all []batch.Backend
		for _, backend := range engine.Backends() {
			all = append(all, batch.Backend(backend))
		}
		return all
	}
	required, err := batch.ParseBackend(name)
	if err == nil {
		err = required.Check()
	}
	if err != nil {
		tb.Fatal(err)
	}
	return []batch.Backend{required}
}
