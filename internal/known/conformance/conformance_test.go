package conformance

import (
	"context"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/testkit/backendtest"
)

func TestEveryBackendConforms(t *testing.T) {
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, trial := range trials {
			trial.mostCopies = 4
			o := trial.run(t.Context(), batch.Options{Backend: backend})
			if o.Failure != "" || o.Problems != 4*distinct || o.Error == 0 {
				t.Errorf("%+v", o)
			}
		}
	})
}

func TestOneWrongAnswerFails(t *testing.T) {
	for _, miss := range []float64{2e-8, math.NaN()} {
		wrong := trial{limit: 1e-8, mostCopies: 4, prepare: func(int) solver {
			return func(context.Context, batch.Options) (func(int) float64, error) {
				return func(problem int) float64 { return map[int]float64{4*distinct - 1: miss}[problem] }, nil
			}
		}}
		o := wrong.run(t.Context(), batch.Options{})
		if _, err := json.Marshal(o); err != nil || !strings.Contains(o.Failure, "problem 255 of 256") {
			t.Errorf("an error of %g gave %+v and %v", miss, o, err)
		}
	}
}
