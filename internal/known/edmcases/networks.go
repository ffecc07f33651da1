package edmcases

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Shape is a family of point sets, of which only the short distances are measured.
type Shape struct {
	Name   string
	Points int
	// Cutoff is the longest distance that is measured.
	Cutoff float64
	// Share, if set, is the chance that such a distance is measured.
	Share float64
	draw  func(n int, rng *rand.Rand) [][]float64
}

// Measurement is a plain distance between two points.
type Measurement struct {
	I, J     int
	Distance float64
}

// Shapes returns sensors in regions of the unit square, most of them with holes, and
// chains in space, most of them spaced like the α-carbons of a protein, in ångströms.
func Shapes() []Shape {
	between := func(low, x, high float64) bool { return low < x && x < high }
	square := region(func(_, _ float64) bool { return true })
	letterC := region(func(x, y float64) bool { return x < 0.25 || !between(0.25, y, 0.75) })
	letterO := region(func(x, y float64) bool { return between(0.35, math.Hypot(x-0.5, y-0.5), 0.5) })
	letterH := region(func(x, y float64) bool { return !between(0.2, x, 0.8) || between(0.42, y, 0.58) })
	corridor := region(func(x, y float64) bool { // it winds to and fro
		band := int(9 * y)
		return band%2 == 0 || band%4 == 1 && x > 0.89 || band%4 == 3 && x < 0.11
	})
	streets := region(func(x, y float64) bool { return int(10*x)%3 == 0 || int(10*y)%3 == 0 })
	return []Shape{
		{Name: "square", Points: 200, Cutoff: 0.2, draw: square},
		{Name: "sparse square", Points: 300, Cutoff: 0.11, draw: square},
		{Name: "random pairs", Points: 200, Cutoff: 2, Share: 0.05, draw: square},
		{Name: "few random pairs", Points: 400, Cutoff: 2, Share: 0.018, draw: square},
		{Name: "C", Points: 300, Cutoff: 0.12, draw: letterC},
		{Name: "O", Points: 300, Cutoff: 0.09, draw: letterO},
		{Name: "H", Points: 300, Cutoff: 0.11, draw: letterH},
		{Name: "corridor", Points: 700, Cutoff: 0.1, draw: corridor},
		{Name: "streets", Points: 800, Cutoff: 0.07, draw: streets},
		{Name: "helix", Points: 150, Cutoff: 9, draw: helix},
		{Name: "spring", Points: 200, Cutoff: 0.9, draw: spring},
		{Name: "coil", Points: 200, Cutoff: 12, draw: coil(math.Inf(1))},
		{Name: "globule", Points: 200, Cutoff: 8, draw: coil(19)},
	}
}

// Measure returns the points, and their distances times 1 + noise·N(0, 1).
func (s Shape) Measure(noise float64, seed uint64) (points [][]float64, measured []Measurement) {
	rng := rand.New(rand.NewPCG(seed, 4))
	points = s.draw(s.Points, rng)
	for i, a := range points {
		for j, b := range points[:i] {
			if math.Abs(a[0]-b[0]) > s.Cutoff {
				continue
			}
			if d := floats.Distance(a, b, 2); d <= s.Cutoff && (s.Share == 0 || rng.Float64() < s.Share) {
				measured = append(measured, Measurement{j, i, d * math.Abs(1+noise*rng.NormFloat64())})
			}
		}
	}
	return points, measured
}

func region(contains func(x, y float64) bool) func(int, *rand.Rand) [][]float64 {
	return func(n int, rng *rand.Rand) (points [][]float64) {
		for len(points) < n {
			if x, y := rng.Float64(), rng.Float64(); contains(x, y) {
				points = append(points, []float64{x, y})
			}
		}
		return points
	}
}

// helix turns by 100° and rises by 1.5 Å from one point to the next.
func helix(n int, rng *rand.Rand) (points [][]float64) {
	for i := range n {
		sin, cos := math.Sincos(float64(i) * 100 * math.Pi / 180)
		points = append(points, []float64{2.3 * cos, 2.3 * sin, 1.5*float64(i) + 0.1*rng.NormFloat64()})
	}
	return points
}

// spring is a rough wire that turns four times, with no distance from turn to turn.
func spring(n int, rng *rand.Rand) (points [][]float64) {
	for i := range n {
		angle := 8 * math.Pi * float64(i) / float64(n)
		point := []float64{math.Cos(angle), math.Sin(angle), 0.2 * angle}
		for k := range point {
			point[k] += 0.08 * rng.NormFloat64()
		}
		points = append(points, point)
	}
	return points
}

// coil walks in steps of 3.8 Å, within a sphere, and avoids itself.
func coil(radius float64) func(int, *rand.Rand) [][]float64 {
	return func(n int, rng *rand.Rand) [][]float64 {
		points := [][]float64{{0, 0, 0}}
		for tries := 0; len(points) < n; tries++ {
			next := []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
			floats.AddScaledTo(next, points[len(points)-1], 3.8/floats.Norm(next, 2), next)
			free := floats.Norm(next, 2) < radius
			for _, earlier := range points[:len(points)-1] {
				free = free && floats.Distance(next, earlier, 2) > 4.2
			}
			if free {
				points, tries = append(points, next), 0
			} else if tries > 200 { // a dead end
				points, tries = points[:max(1, len(points)-10)], 0
			}
		}
		return points
	}
}
