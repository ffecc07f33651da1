package phantom

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func TestScoreOfKnownErrors(t *testing.T) {
	s := &Scan{truth: []tissue{{r3.Vec{X: 1}, 3, 0}}}
	turned, indefinite := []float32{3, 3, 0, 3, 0, 0}, []float32{3, 0, 0, 0, 0, -3}
	methods, share := s.Score(turned, indefinite)
	for i, pair := range [][2]float64{
		{share, 1}, {methods[0].Angle.RMS, 45}, {methods[0].MD.Bias, 1}, {methods[0].FA.RMS, 0},
		{methods[1].MD.RMS, 0},
		{methods[2].MD.Bias, -1}, {methods[2].MD.RMS, 1}, {methods[2].FA.Bias, math.Sqrt(1.5) - 1},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-9) {
			t.Errorf("figure %d is %g, want %g", i, pair[0], pair[1])
		}
	}
}
