package bigmem

import (
	"slices"
	"testing"
)

func TestMakeGivesZeros(t *testing.T) {
	for _, n := range []int{0, 1, hugePage/4 - 1, hugePage / 4, hugePage + 3} {
		s := Make[float32](n)
		if len(s) != n || slices.ContainsFunc(s, func(v float32) bool { return v != 0 }) {
			t.Errorf("Make(%d) gave %d elements, or some are not zero", n, len(s))
		}
	}
}
