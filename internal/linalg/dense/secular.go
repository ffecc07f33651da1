package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// secular is the equation 1 + Σ weights[j]/(poles[j] − λ) = 0, with ascending
// poles and positive weights. It has one root above each pole.
type secular struct{ poles, weights []float64 }

// sums returns the terms of some poles at an offset from the origin of gaps,
// and their derivative.
func (s secular) sums(gaps []float64, from, to int, offset float64) (sum, slope float64) {
	weights := s.weights[from:to]
	for j, gap := range gaps[from:to] {
		inverse := 1 / (gap - offset)
		term := weights[j] * inverse
		sum, slope = sum+term, slope+term*inverse
	}
	return sum, slope
}

// root returns the root above pole i, and sets gaps to each pole less it. The
// root is found as an offset from its nearest pole, so that every gap keeps its
// relative accuracy.
//
// Each step fits one pole to the terms below the root and one to those above,
// and bisects if that leaves the bracket.
func (s secular) root(i int, gaps []float64) float64 {
	k := len(s.poles)
	origin, low, high := s.poles[i], 0.0, 0.0
	if i < k-1 {
		high = (s.poles[i+1] - s.poles[i]) / 2
	} else {
		high = floats.Sum(s.weights)
	}
	measureFrom := func(pole float64) {
		origin = pole
		for j, p := range s.poles {
			gaps[j] = p - origin
		}
	}
	measureFrom(origin)

	offset := high
	for step := range 200 {
		below, belowSlope := s.sums(gaps, 0, i+1, offset)
		above, aboveSlope := s.sums(gaps, i+1, k, offset)
		f := 1 + below + above
		if math.Abs(f) <= epsilon*(4*(1+above-below)+math.Abs(offset)*(belowSlope+aboveSlope)) {
			break
		}
		switch {
		case step == 0 && f < 0 && i < k-1: // the upper pole is the nearer
			measureFrom(s.poles[i+1])
			low, high, offset = -high, 0, -high
		case f < 0:
			low = offset
		default:
			high = offset
		}

		next := offset + fittedStep(f, gaps[i]-offset, belowSlope, gaps[min(i+1, k-1)]-offset, aboveSlope)
		if !(next > low && next < high) {
			next = (low + high) / 2
		}
		if next == low || next == high {
			break
		}
		offset = next
	}
	floats.AddConst(-offset, gaps)
	return origin + offset
}

// fittedStep returns the step to the root of c + p/(a − x) + q/(b − x), which
// matches the value f and the two slopes at x = 0.
func fittedStep(f, a, aSlope, b, bSlope float64) float64 {
	c := f - a*aSlope - b*bSlope
	if bSlope == 0 {
		return a * f / c
	}
	linear := (a+b)*f - a*b*(aSlope+bSlope)
	constant := a * b * f
	root := math.Sqrt(math.Abs(linear*linear - 4*constant*c))
	if linear <= 0 {
		return (linear - root) / (2 * c)
	}
	return 2 * constant / (linear + root)
}
