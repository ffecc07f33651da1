package voxels

import (
	"slices"
	"sync/atomic"
)

// Memo remembers the design of the last gradient table. Making one costs more than
// fitting a voxel, and scripts fit one voxel at a time. The zero value is ready.
type Memo[Design any] struct {
	last atomic.Pointer[remembered[Design]]
}

type remembered[Design any] struct {
	b      []float64
	g      [][3]float64
	design Design
}

// For returns what build gives for some b-values and directions. Nothing may change the design.
func (m *Memo[Design]) For(b []float64, g [][3]float64, build func() (Design, error)) (Design, error) {
	if last := m.last.Load(); last != nil && slices.Equal(last.b, b) && slices.Equal(last.g, g) {
		return last.design, nil
	}
	design, err := build()
	if err == nil {
		m.last.Store(&remembered[Design]{b: slices.Clone(b), g: slices.Clone(g), design: design})
	}
	return design, err
}
