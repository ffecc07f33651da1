package scantest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/nifti"
)

// Axes are the directions in the scanner of a grid's three axes.
type Axes [3][3]float64

// Ways for a grid to lie. LPS is qsiprep's, and only LAS is left-handed.
var (
	LPS     = Axes{{-1, 0, 0}, {0, -1, 0}, {0, 0, 1}}
	RAS     = Axes{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	LAS     = Axes{{-1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	Oblique = Axes{{.8, .6, 0}, {-.48, .64, .6}, {.36, -.48, .8}}
)

// Voxel restates a scanner's vector along the grid's axes.
func (a Axes) Voxel(v [3]float64) [3]float64 {
	return [3]float64{dot(a[0], v), dot(a[1], v), dot(a[2], v)}
}

// FSL restates a scanner's vector as FSL's bvecs do.
func (a Axes) FSL(v [3]float64) [3]float64 {
	v = a.Voxel(v)
	if a != LAS {
		v[0] = -v[0]
	}
	return v
}

// Scanner leaves a scanner's vector as it is.
func (Axes) Scanner(v [3]float64) [3]float64 { return v }

// Header has voxels of 2 mm.
func (a Axes) Header(shape ...int) nifti.Header {
	header := nifti.Header{Shape: shape, PixDim: [7]float64{2, 2, 2}, SForm: nifti.SForm{Code: 1}}
	for axis, direction := range a {
		for row, x := range direction {
			header.SForm.Rows[row][axis] = 2 * x
		}
	}
	return header
}

func dot(u, v [3]float64) float64 { return u[0]*v[0] + u[1]*v[1] + u[2]*v[2] }

// WriteBvecs writes the scan's vectors, restated, as FSL's file.
func (s *Scan) WriteBvecs(t *testing.T, path string, restate func([3]float64) [3]float64) {
	t.Helper()
	var text strings.Builder
	for _, g := range s.Bvecs {
		g = restate(g)
		fmt.Fprintln(&text, g[0], g[1], g[2])
	}
	clitest.WriteText(t, path, text.String())
}

// WriteGrad writes the scan's table, with its vectors restated, as MRtrix3's file.
func (s *Scan) WriteGrad(t *testing.T, path string, restate func([3]float64) [3]float64) {
	t.Helper()
	var text strings.Builder
	for volume, g := range s.Bvecs {
		g = restate(g)
		fmt.Fprintln(&text, g[0], g[1], g[2], s.Bvals[volume])
	}
	clitest.WriteText(t, path, text.String())
}

// WriteBundles writes an image of thin, straight bundles that run every way through
// isotropic tissue. The scan's vectors are taken to be the scanner's.
func (s *Scan) WriteBundles(t *testing.T, path string, axes Axes) {
	t.Helper()
	const side, bundles, radius = 24, 40, 1.5
	const voxels = side * side * side
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // it must repeat
	fibres := make([][3]float64, voxels)  // along the grid's axes
	for range bundles {
		centre := [3]float64{side * random.Float64(), side * random.Float64(), side * random.Float64()}
		axis := [3]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		length := math.Sqrt(dot(axis, axis))
		axis = [3]float64{axis[0] / length, axis[1] / length, axis[2] / length}
		for voxel := range fibres {
			x, y, z := voxel%side, voxel/side%side, voxel/side/side
			offset := [3]float64{float64(x) - centre[0], float64(y) - centre[1], float64(z) - centre[2]}
			if along := dot(offset, axis); dot(offset, offset)-along*along < radius*radius {
				fibres[voxel] = axis
			}
		}
	}
	var samples []float32
	for volume, g := range s.Bvecs {
		for _, fibre := range fibres {
			cosine := dot(axes.Voxel(g), fibre)
			signal := 1000 * math.Exp(-s.Bvals[volume]*(0.5e-3+1.2e-3*cosine*cosine))
			samples = append(samples, float32(signal+10*random.NormFloat64()))
		}
	}
	WriteImage(t, path, axes.Header(side, side, side, len(s.Bvals)), samples)
}
