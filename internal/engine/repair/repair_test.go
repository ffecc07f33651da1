package repair

import (
	"math"
	"slices"
	"testing"
)

func TestClassify(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	// with returns a symmetric matrix of three points, of which one pair is special.
	with := func(upper, lower, others float64) []float64 {
		return []float64{0, upper, others, lower, 0, others, others, others, 0}
	}
	usual := with(1, 1, 2)
	for name, c := range map[string]struct {
		squared, weights []float64
		want             Kind
	}{
		"usual":                  {squared: usual, want: Plain},
		"zero":                   {squared: with(0, 0, 0), want: Plain},
		"negative":               {squared: with(-1, -1, -2), want: Plain},
		"rounded to float32":     {squared: with(1, 1+1e-7, 2), want: Plain},
		"equal weights":          {squared: usual, weights: with(3, 3, 3), want: Plain},
		"unequal weights":        {squared: usual, weights: with(1, 1, 3), want: Weighted},
		"NaN":                    {squared: with(nan, nan, 2), want: Incomplete},
		"anything with weight 0": {squared: with(inf, -5, 2), weights: with(0, 0, 1), want: Incomplete},
		"asymmetric":             {squared: with(1, 1.001, 2), want: Invalid},
		"NaN on one side":        {squared: with(nan, 1, 2), want: Invalid},
		"not hollow":             {squared: slices.Repeat([]float64{1}, 9), want: Invalid},
		"infinite":               {squared: with(inf, inf, 2), want: Invalid},
		"huge":                   {squared: with(1e290, 1e290, 2), want: Invalid},
		"tiny":                   {squared: with(1e-290, 1e-290, 0), want: Invalid},
		"all missing":            {squared: with(nan, nan, nan), want: Invalid},
		"asymmetric weights":     {squared: usual, weights: with(1, 2, 1), want: Invalid},
		"negative weight":        {squared: usual, weights: with(-1, -1, 1), want: Invalid},
		"NaN weight":             {squared: usual, weights: with(nan, nan, 1), want: Invalid},
		"infinite weights":       {squared: usual, weights: with(inf, inf, inf), want: Invalid},
	} {
		m := Matrices{Points: 3, Squared: c.squared, Weights: c.weights}
		if got := m.Classify(0); got != c.want {
			t.Errorf("%s: kind %d, want %d", name, got, c.want)
		}
	}
}
