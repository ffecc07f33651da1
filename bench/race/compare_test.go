package main

import (
	"math"
	"testing"
)

func TestCompare(t *testing.T) {
	// Voxel 0 is positive definite. Voxel 1 fails only by its determinant.
	fitted := func() maps {
		return maps{
			"tensor": {2, 1, 1, 1, 1, 1, 0.5, 0.6, 0.5, 0.6, 0.5, -0.6},
			"FA":     {0.5, 1.1},
			"MD":     {1e-3, 1e-3},
		}
	}
	for _, c := range []struct {
		name   string
		change func(ours, mrtrix maps)
		agree  bool
	}{
		{"identical", func(_, _ maps) {}, true},
		{"constrained voxel differs", func(ours, _ maps) { ours["FA"][1] = 0.9 }, true},
		{"FA differs", func(ours, _ maps) { ours["FA"][0] -= 2 * faTolerance }, false},
		{"MD differs", func(ours, _ maps) { ours["MD"][0] += 2 * mdTolerance }, false},
		{"NaN", func(ours, _ maps) { ours["FA"][0] = math.NaN() }, false},
		{"nothing to compare", func(_, mrtrix maps) { clear(mrtrix["tensor"]) }, false},
	} {
		ours, mrtrix := fitted(), fitted()
		c.change(ours, mrtrix)
		if _, err := compare(ours, mrtrix, mrtrixOrder, make([]bool, 2)); (err == nil) != c.agree {
			t.Errorf("%s: error %v, want agreement %t", c.name, err, c.agree)
		}
	}
}
