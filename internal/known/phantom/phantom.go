// Package phantom simulates a diffusion scan whose true tensors are known, and
// measures fits against them.
package phantom

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"
)

// The scan: a short clinical protocol on a slab of Width×Width×Slices voxels.
const (
	Width      = 96
	Slices     = 5
	Directions = 20
	BValue     = 1000 // s/mm²
	SNR        = 15   // at b=0
)

const s0 = 1000

// Scan is the phantom. Its samples and maps hold only the voxels in the mask.
type Scan struct {
	Mask    []bool
	Bvals   []float64
	Bvecs   [][3]float64
	Samples []int16 // volume by volume
	truth   []tissue
}

// New returns the phantom, with the same noise every time.
func New() *Scan {
	s := newSlab()
	s.acquire(Directions, SNR)
	return s
}

func newSlab() *Scan {
	s := &Scan{Mask: make([]bool, Width*Width*Slices)}
	for voxel := range s.Mask {
		// The voxel's centre, in a slice that runs from -1 to 1.
		x := float64(2*(voxel%Width)+1)/Width - 1
		y := float64(2*(voxel/Width%Width)+1)/Width - 1
		s.Mask[voxel] = math.Hypot(x, y) < 0.96
		if s.Mask[voxel] {
			s.truth = append(s.truth, tissueAt(x, y))
		}
	}
	return s
}

// Uniform returns voxels of one tissue with random axes, and no mask. The
// diffusivities are in mm²/s.
func Uniform(voxels int, along, across float64, directions int, snr float64) *Scan {
	s := newUniform(voxels, along, across)
	s.acquire(directions, snr)
	return s
}

func newUniform(voxels int, along, across float64) *Scan {
	s := &Scan{}
	random := rand.New(rand.NewPCG(3, 4))
	for range voxels {
		axis := r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
		s.truth = append(s.truth, tissue{r3.Unit(axis), along, across})
	}
	return s
}

// acquire measures one b=0 volume and one shell, with Rician noise.
func (s *Scan) acquire(directions int, snr float64) {
	s.Bvals, s.Bvecs = []float64{0}, [][3]float64{{}}
	for i := range directions {
		s.Bvals = append(s.Bvals, BValue)
		s.Bvecs = append(s.Bvecs, spiral(i, directions, 0))
	}
	s.measure(snr, func(t tissue, b float64, g r3.Vec) float64 { return -b * t.diffusivity(g) })
}

// spiral returns the ith of n directions that a golden-angle spiral spreads over
// a hemisphere, from an angle in radians.
func spiral(i, n int, from float64) [3]float64 {
	z := (float64(i) + 0.5) / float64(n)
	sin, cos := math.Sincos(float64(i)*math.Pi*(3-math.Sqrt(5)) + from)
	r := math.Sqrt(1 - z*z)
	return [3]float64{r * cos, r * sin, z}
}

// measure fills the samples, from the log of each one's share of S0.
func (s *Scan) measure(snr float64, logSignal func(t tissue, b float64, g r3.Vec) float64) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func() float64 { return s0 / snr * random.NormFloat64() }
	for volume, g := range s.Bvecs {
		for _, t := range s.truth {
			clean := s0 * math.Exp(logSignal(t, s.Bvals[volume], r3.Vec{X: g[0], Y: g[1], Z: g[2]}))
			s.Samples = append(s.Samples, int16(math.Round(math.Hypot(clean+noise(), noise()))))
		}
	}
}

// Voxels returns the number of voxels in the mask.
func (s *Scan) Voxels() int { return len(s.truth) }

// ColourFA returns the true FA·|V1|: all of red, then green, then blue.
func (s *Scan) ColourFA() []float32 {
	n := s.Voxels()
	colour := make([]float32, 3*n)
	for i, t := range s.truth {
		c := r3.Scale(t.tensor().fa(), t.axis)
		colour[i], colour[n+i], colour[2*n+i] = float32(math.Abs(c.X)), float32(math.Abs(c.Y)), float32(math.Abs(c.Z))
	}
	return colour
}

// tissue has a cylindrical tensor, with diffusivities in mm²/s.
type tissue struct {
	axis          r3.Vec
	along, across float64
}

// tissueAt lays bundles in grey matter over the unit disc: a ring, a helix, a
// wave, and two columns through the slab.
func tissueAt(x, y float64) tissue {
	r := math.Hypot(x, y)
	for _, bundle := range []struct {
		offset float64 // from the centre line, in half-widths
		axis   r3.Vec
	}{
		{(r - 0.80) / 0.11, r3.Vec{X: -y, Y: x}},
		{(r - 0.55) / 0.09, r3.Vec{X: -y, Y: x, Z: r}},
		{max(math.Abs(y-0.1*math.Sin(8*x))/0.08, r/0.44), r3.Vec{X: 1, Y: 0.8 * math.Cos(8*x)}},
		{math.Hypot(x+0.15, y-0.22) / 0.14, r3.Vec{Z: 1}},
		{math.Hypot(x-0.15, y+0.22) / 0.14, r3.Vec{Z: 1}},
	} {
		// FA rises from 0.46 at the edge to 0.90, as in the corpus callosum.
		if density := 1 - bundle.offset*bundle.offset; density > 0 {
			return tissue{r3.Unit(bundle.axis), (1.2 + 0.5*density) * 1e-3, (0.55 - 0.4*density) * 1e-3}
		}
	}
	return tissue{along: 0.8e-3, across: 0.8e-3}
}

func (t tissue) diffusivity(g r3.Vec) float64 {
	cos := r3.Dot(t.axis, g)
	return t.across + (t.along-t.across)*cos*cos
}

func (t tissue) tensor() tensor {
	return tensor{t.across, 0, 0, t.across, 0, t.across}.plusOuter(t.along-t.across, t.axis.X, t.axis.Y, t.axis.Z)
}
