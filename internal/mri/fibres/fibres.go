// Package fibres tells from a scan whether its gradient table is flipped or has
// its axes swapped.
//
// Fibres run on: a voxel's principal axis agrees best with the neighbours that it
// points at. Changing the table's axes changes every principal axis alike, and
// leaves their agreement with one another as it was, so the maps of one fit serve
// to score every change.
package fibres

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/conefit/conefit/dti"
)

// Scan is what is checked.
type Scan struct {
	Signal  dti.Signal
	Table   *dti.Table
	FA, V1  []float32 // of any fit with that table
	Grid    [3]int
	Spacing [3]float64
	Mask    []bool // nil for every voxel
}

// Reading is one way to understand the table. It takes a vector from the table's
// frame to the grid's axes, and must be orthogonal.
type Reading func(v [3]float64) [3]float64

const (
	// A quick look clears nearly every right table. A suspect one gets a closer look.
	quickSeeds, closeSeeds = 250, 3000
	// Fewer seeds than this give no opinion.
	minSeeds = 50

	// These leads of one reading over another are in standard errors.
	suspectLead = 0.1 // over the given reading, for a closer look
	clearLead   = 6   // over the given reading, for a warning
	rivalLead   = 3   // over any other, to rule that out

	// minCorrelation keeps a faint effect from counting because it has many seeds.
	// Brains reach 0.2 and more, and very noisy ones half that.
	minCorrelation = 0.06
)

// Better returns the readings that suit the scan clearly better than the first: the
// best, and any that cannot be told from it, in their given order. It returns none
// if the first is as good as any, or the scan cannot tell.
func Better(scan Scan, readings []Reading) ([]int, error) {
	sampler, err := newSampler(scan)
	if err != nil {
		return nil, err
	}
	var scores scoreboard
	for _, wanted := range []int{quickSeeds, closeSeeds} {
		seeds := sampler.seeds(wanted)
		if len(seeds) < minSeeds {
			if wanted == quickSeeds && sampler.hasMore(wanted, len(seeds)) {
				continue
			}
			return nil, nil
		}
		scores = score(seeds, readings)
		if scores.lead(scores.best, 0) < suspectLead || scores.correlation < minCorrelation/2 {
			return nil, nil
		}
		if !sampler.hasMore(wanted, len(seeds)) {
			break
		}
	}
	if scores.lead(scores.best, 0) < clearLead || scores.correlation < minCorrelation {
		return nil, nil
	}
	var better []int
	for reading := range readings {
		if scores.lead(scores.best, reading) < rivalLead {
			better = append(better, reading)
		}
	}
	return better, nil
}

// symmetric is a symmetric 3×3 matrix, scaled so that the dot product of two is
// that of the matrices.
type symmetric [6]float64

func outer(v [3]float64) symmetric {
	const r = math.Sqrt2
	return symmetric{v[0] * v[0], v[1] * v[1], v[2] * v[2], r * v[0] * v[1], r * v[0] * v[2], r * v[1] * v[2]}
}

func (s *symmetric) addScaled(factor float64, t *symmetric) {
	for i := range s {
		s[i] += factor * t[i]
	}
}

func (s *symmetric) dot(t *symmetric) (sum float64) {
	for i := range s {
		sum += s[i] * t[i]
	}
	return sum
}

// centre removes the matrices' mean, and returns their remaining sum of squares.
func centre(matrices []symmetric) (squares float64) {
	var mean symmetric
	for i := range matrices {
		mean.addScaled(1/float64(len(matrices)), &matrices[i])
	}
	for i := range matrices {
		matrices[i].addScaled(-1, &mean)
		squares += matrices[i].dot(&matrices[i])
	}
	return squares
}

type scoreboard struct {
	bySeed      [][]float64 // for each reading
	best        int
	correlation float64 // of the best
}

// score measures how the seeds' axes vary together with the directions in which
// they are continued. Both lose their means first: otherwise thick slices, across
// which nothing continues well, would favour readings that keep fibres in plane.
func score(seeds []seed, readings []Reading) scoreboard {
	continued, axes := make([]symmetric, len(seeds)), make([]symmetric, len(seeds))
	for i, seed := range seeds {
		continued[i] = seed.continued
	}
	continuedSquares := centre(continued)

	var board scoreboard
	for reading, toGrid := range readings {
		x, y, z := toGrid([3]float64{0: 1}), toGrid([3]float64{1: 1}), toGrid([3]float64{2: 1})
		for i := range seeds {
			v := &seeds[i].axis
			axes[i] = outer([3]float64{
				v[0]*x[0] + v[1]*y[0] + v[2]*z[0],
				v[0]*x[1] + v[1]*y[1] + v[2]*z[1],
				v[0]*x[2] + v[1]*y[2] + v[2]*z[2],
			})
		}
		axesSquares := centre(axes)
		scores := make([]float64, len(seeds))
		for i := range scores {
			scores[i] = axes[i].dot(&continued[i])
		}
		board.bySeed = append(board.bySeed, scores)
		// The constant keeps the rounding errors of a uniform image from correlating.
		correlation := floats.Sum(scores) / (math.Sqrt(axesSquares*continuedSquares) + 1e-3*float64(len(seeds)))
		if correlation > board.correlation {
			board.best, board.correlation = reading, correlation
		}
	}
	return board
}

// lead returns how far reading a is ahead of b, in standard errors.
func (s scoreboard) lead(a, b int) float64 {
	differences := floats.SubTo(make([]float64, len(s.bySeed[a])), s.bySeed[a], s.bySeed[b])
	mean, deviation := stat.MeanStdDev(differences, nil)
	const rounding = 1e-9
	return mean / (stat.StdErr(deviation, float64(len(differences))) + rounding)
}
