package stress

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// BenchmarkSearch has about 20 neighbours to a point, and 5% noise.
func BenchmarkSearch(b *testing.B) {
	const n = 10000
	for dim, cutoff := range map[int]float64{2: 0.026, 3: 0.08} {
		b.Run(fmt.Sprint(dim, "-D"), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			points := NewPoints(n, dim)
			for k := range points.X {
				points.X[k] = rng.Float64()
			}
			g := within(points, cutoff)
			for k := range g.Edges {
				g.Edges[k].Length *= math.Abs(1 + 0.05*rng.NormFloat64())
			}
			for b.Loop() {
				points = Search(b.Context(), g, dim)
			}
			b.ReportMetric(points.Stress(g.Edges), "stress")
		})
	}
}
