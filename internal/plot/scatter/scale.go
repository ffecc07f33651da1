package scatter

import (
	"cmp"
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// span is a range along one axis.
type span struct{ low, high float64 }

func emptySpan() span { return span{math.Inf(1), math.Inf(-1)} }

func (s *span) include(x float64) { s.low, s.high = min(s.low, x), max(s.high, x) }

func (s span) length() float64 { return s.high - s.low }

func (s span) resized(length float64) span {
	middle := s.low/2 + s.high/2
	return span{middle - length/2, middle + length/2}
}

// padded leaves a margin, and gives equal values a span that rounding can resolve.
func (s span) padded(factor float64) span {
	size := max(math.Abs(s.low), math.Abs(s.high))
	if s.length() == 0 {
		return s.resized(cmp.Or(size, 1))
	}
	return s.resized(max(factor*s.length(), 1e-9*size, 1e-300))
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten. The default
// ticks spell out every zero of a very small or large number.
type roundTicks struct{}

func (roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	const most = 8
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	for i := range most + 1 {
		if at := (math.Ceil(low/step) + float64(i)) * step; at <= high {
			ticks = append(ticks, plot.Tick{Value: at, Label: strconv.FormatFloat(at, 'g', 12, 64)})
		}
	}
	return ticks
}
