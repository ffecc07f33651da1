package engine

import (
	"slices"
	"testing"

	"github.com/conefit/conefit/internal/device"
)

func TestRecycledPlanesAreZeroAndApart(t *testing.T) {
	tier, _ := Go.Tier()
	for job := range 20 {
		err := withQueue(tier, 1, func(q device.Queue) error {
			for rows := range 2 + job%5 {
				values, _ := device.Flat[float64](q.AllocShared(device.Float64, rows, 1+job))
				if slices.ContainsFunc(values, func(x float64) bool { return x != 0 }) {
					t.Fatalf("job %d: planes of %d rows hold another's values", job, rows)
				}
				for i := range values {
					values[i] = 1
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}
