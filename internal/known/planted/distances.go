package planted

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Distances returns n matrices of squared distances among random points in
// space, each distance times 1 + noise·N(0, 1).
func Distances(points, n int, noise float64, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	all, at := make([]float64, n*points*points), make([][3]float64, points)
	for matrix := range n {
		d := all[matrix*points*points:]
		for j := range at {
			at[j] = [3]float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
			for i := range j {
				d[i*points+j] = math.Pow(floats.Distance(at[i][:], at[j][:], 2)*(1+noise*rng.NormFloat64()), 2)
				d[j*points+i] = d[i*points+j]
			}
		}
	}
	return all
}
