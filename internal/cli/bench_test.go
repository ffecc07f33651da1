package cli

import (
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/known/conformance"
)

func TestBenchMeasuresEveryWorkload(t *testing.T) {
	results := decode[benchSummary](t, conefit(t, "bench", "--backend", "go", "--threads", "1", "--sizes", "50", "--json").expect(t, exit.CodeDone)).Results
	if len(results) != len(conformance.Workloads()) {
		t.Fatalf("%+v", results)
	}
	for _, r := range results {
		if r.Problems != 64 || r.Backend != "go" || r.Threads != 1 || !(r.PerSecond > 0 && r.Error > 0 && r.Error <= r.Limit) {
			t.Errorf("%+v", r)
		}
	}
	if got := conefit(t, "bench", "--workloads", "ols", "--sizes", "1024").expect(t, exit.CodeDone); !strings.Contains(got.stdout, "1,024") {
		t.Errorf("printed %q", got.stdout)
	}
	conefit(t, "bench", "--workloads", "x").expect(t, exit.CodeBadInput, "project3")
	conefit(t, "bench", "--sizes", "1000000000").expect(t, exit.CodeBadInput, "must be from 1 to")
}
