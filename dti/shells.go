package dti

import (
	"cmp"
	"slices"

	"github.com/conefit/conefit/internal/engine/kernel"
)

// nominalZero returns the largest b-value that scanners write for a b=0 volume,
// in a table whose largest is given.
func nominalZero(largest float64) float64 { return min(50*guessBUnit(largest).scale, largest/10) }

// shells groups a table's rows by b-value.
type shells struct {
	members []int32 // the rows, by ascending b-value
	// starts holds each shell's first place in members, and then their number.
	// The first shell is that of b=0, and may be empty.
	starts []int32
	// several is set if the b-values above zero differ by more than jitter.
	several bool
	// lowest bounds the b-values of the first shell that is not empty.
	lowest float64
}

// shells joins a shell that has too few volumes to outvote a bad one to its neighbour.
func (t *Table) shells() shells {
	const fewest = 4
	s := shells{members: make([]int32, len(t.b))}
	for row := range s.members {
		s.members[row] = int32(row)
	}
	slices.SortStableFunc(s.members, func(i, j int32) int { return cmp.Compare(t.b[i], t.b[j]) })
	b := slices.Sorted(slices.Values(t.b))
	largest := b[len(b)-1]
	zero := nominalZero(largest)

	start := slices.IndexFunc(b, func(b float64) bool { return b > zero })
	s.starts = []int32{0, int32(start)}
	s.several = b[start] <= kernel.OneShellRatio*largest
	s.lowest = max(zero, b[0]/kernel.OneShellRatio)
	for i := start; i <= len(b)-fewest; i++ {
		if i-start >= fewest && b[start] <= kernel.OneShellRatio*b[i] {
			start = i
			s.starts = append(s.starts, int32(start))
		}
	}
	s.starts = append(s.starts, int32(len(b)))
	return s
}

func (s shells) count() int { return len(s.starts) - 1 }

// b0 returns the rows at b=0.
func (s shells) b0() []int32 { return s.members[:s.starts[1]] }

// weighted returns the other rows.
func (s shells) weighted() []int32 { return s.members[s.starts[1]:] }
