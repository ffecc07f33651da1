package project

import (
	"math"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// mostSkew is how far from symmetric a matrix may be, relative to its trace.
const mostSkew = 1e-5

// PackOperators writes the symmetric parts of n square matrices, step entries
// apart, to the lanes of problems from first on. One that is plainly not
// symmetric becomes NaN.
func PackOperators(problems device.Planes, first, n int, matrices []float64, size, step int) {
	planes, stride := device.Flat[float64](problems)
	lane := 0
	for ; packWidth > 0 && lane+packWidth <= n; lane += packWidth {
		// Slicing checks the bounds that the assembly does not.
		columns := planes[first+lane:][:(svec.Len(size)-1)*stride+packWidth]
		group := matrices[lane*step:][:(packWidth-1)*step+size*size]
		packGroup(&columns[0], stride, &group[0], size, step, mostSkew)
	}
	for ; lane < n; lane++ {
		packOperator(planes[first+lane:], stride, matrices[lane*step:][:size*size], size)
	}
}

// PackOperator writes one matrix.
func PackOperator(problems device.Planes, lane int, matrix []float64, size int) {
	PackOperators(problems, lane, 1, matrix, size, 0)
}

// packOperator rounds as packGroup does, so that a matrix's place in the batch changes nothing.
func packOperator(column []float64, stride int, m []float64, size int) {
	at, trace, skew := 0, 0.0, 0.0
	for j := range size {
		row, mirror := m[j*size:][:j+1], j
		for _, x := range row[:j] {
			gap := m[mirror] - x
			skew += math.Abs(gap)
			column[at] = x + float64(0.5*gap) // the conversion forbids fusing
			at, mirror = at+stride, mirror+size
		}
		column[at] = row[j]
		at += stride
		trace += row[j]
	}
	if skew > mostSkew*trace {
		column[0] = math.NaN()
	}
}

// Targets returns the rows of problems that hold C.
func Targets(problems device.Planes, size int) device.Planes {
	return problems.Slice(svec.Len(size), size)
}
