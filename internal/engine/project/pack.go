package project

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// PackOperators writes the symmetric parts of n square matrices, step entries
// apart, to the lanes of problems from first on. One that is plainly not
// symmetric becomes NaN.
func PackOperators(problems device.Planes, first, n int, matrices []float64, size, step int) {
	planes, stride := device.Flat[float64](problems)
	for lane := range n {
		packOperator(planes[first+lane:], stride, matrices[lane*step:][:size*size], size)
	}
}

// PackOperator writes one matrix.
func PackOperator(problems device.Planes, lane int, matrix []float64, size int) {
	PackOperators(problems, lane, 1, matrix, size, 0)
}

func packOperator(column []float64, stride int, m []float64, size int) {
	at, trace, skew := 0, 0.0, 0.0
	for j := range size {
		row, mirror := m[j*size:][:j+1], j
		for _, x := range row {
			if y := m[mirror]; x != y {
				skew += math.Abs(x - y)
				x += 0.5 * (y - x)
			}
			column[at] = x
			at, mirror = at+stride, mirror+size
		}
		trace += row[j]
	}
	if skew > 1e-5*trace {
		column[0] = math.NaN()
	}
}

// Targets returns the rows of problems that hold C.
func Targets(problems device.Planes, size int) device.Planes {
	return problems.Slice(svec.Len(size), size)
}
