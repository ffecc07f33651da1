package main

import (
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// peak keeps enough sums going to hide the latency of two FMA units.
func peak(b *lane.Builder) {
	values := b.Planes("Values", device.Float64)
	x := values.At(Origin).Plus(1)
	sums := lane.NewVec(12, func(i int) Value { return x.Plus(float64(i)) })
	b.For(Origin, b.Int("Turns"), lane.Carry(&sums), func(Int) {
		for range 4 {
			sums = Each(sums, func(sum Value) Value { return sum.Times(0.5).Add(x) })
		}
	})
	values.Write(0, sums.Sum().Times(1e-3))
}
