// Package scantest makes tiny scans with a known tensor, for the tests of the
// commands that fit them.
package scantest

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/nifti"
)

// RunDTI runs dti on the scan in the current folder, writing out/s_*.
func RunDTI(t *testing.T, flags ...string) clitest.Outcome {
	t.Helper()
	return clitest.Run(t, append([]string{"dti", "dwi.nii", "-o", "out/s"}, flags...)...)
}

// WriteImage writes a NIfTI file, compressed if its name says so.
func WriteImage(t *testing.T, path string, header nifti.Header, data any) {
	t.Helper()
	var file bytes.Buffer
	opts := nifti.WriteOptions{Gzip: filepath.Ext(path) == ".gz"}
	clitest.Must(t, nifti.Write(t.Context(), &file, header, data, opts))
	clitest.WriteText(t, path, file.String())
}

// ReadImage returns a NIfTI file's header and scaled values.
func ReadImage(t *testing.T, path string) (nifti.Header, []float64) {
	t.Helper()
	image, err := nifti.Open(path)
	clitest.Must(t, err)
	values, err := image.ReadScaled(t.Context(), nifti.ReadOptions{})
	clitest.Must(t, err)
	clitest.Must(t, image.Close())
	return image.Header, values
}

// ReadMap reads a map that RunDTI wrote.
func ReadMap(t *testing.T, name string) []float64 {
	t.Helper()
	_, values := ReadImage(t, "out/s_"+name+".nii.gz")
	return values
}

// Voxels is the size of Grid.
const Voxels = 3 * 2 * 2

// Fibre lies along (1, 1, 0), with eigenvalues 1.7, 0.3 and 0.3 µm²/ms.
var Fibre = [6]float64{1e-3, 0.7e-3, 0, 1e-3, 0, 0.3e-3}

// Scan is a noiseless scan with the same tensor in every voxel. Tests change
// its table after the signal is made, to misstate it as scanners do.
type Scan struct {
	Bvals   []float64
	Bvecs   [][3]float64
	Samples []float32
}

// New has nine directions for each b-value, except one volume for zero.
func New(d [6]float64, shells ...float64) *Scan {
	s := &Scan{}
	directions := [][3]float64{
		{1, 0, 0}, {0, 1, 0}, {0, 0, 1},
		{.6, .8, 0}, {.8, -.6, 0}, {.6, 0, .8}, {.8, 0, -.6}, {0, .6, .8}, {0, .8, -.6},
	}
	for _, b := range shells {
		if b == 0 {
			s.AddVolume(0, [3]float64{}, 1000)
			continue
		}
		for _, g := range directions {
			x, y, z := g[0], g[1], g[2]
			diffusivity := d[0]*x*x + d[3]*y*y + d[5]*z*z + 2*(d[1]*x*y+d[2]*x*z+d[4]*y*z)
			s.AddVolume(b, g, 1000*math.Exp(-b*diffusivity))
		}
	}
	return s
}

// AddVolume appends a volume with the same signal in every voxel.
func (s *Scan) AddVolume(b float64, g [3]float64, signal float64) {
	s.Bvals = append(s.Bvals, b)
	s.Bvecs = append(s.Bvecs, g)
	s.Samples = append(s.Samples, slices.Repeat([]float32{float32(signal)}, Voxels)...)
}

// Grid has a positive determinant, and a qform that differs from its sform.
func Grid(volumes ...int) nifti.Header {
	return nifti.Header{
		Shape: append([]int{3, 2, 2}, volumes...), PixDim: [7]float64{2, 2, 2}, SpaceUnit: 2,
		QForm: nifti.QForm{Code: 1, Offset: [3]float64{1, 2, 3}},
		SForm: nifti.SForm{Code: 2, Rows: [3][4]float64{{2, 0, 0, -10}, {0, 2, 0, -20}, {0, 0, 2, -30}}},
	}
}

// Save moves the test to a new folder with dwi.nii, dwi.bval and dwi.bvec.
func (s *Scan) Save(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	WriteImage(t, "dwi.nii", Grid(len(s.Samples)/Voxels), s.Samples)
	var bvals, bvecs strings.Builder
	for _, b := range s.Bvals {
		fmt.Fprint(&bvals, b, " ")
	}
	for _, g := range s.Bvecs {
		fmt.Fprintln(&bvecs, g[0], g[1], g[2])
	}
	clitest.WriteText(t, "dwi.bval", bvals.String())
	clitest.WriteText(t, "dwi.bvec", bvecs.String())
}

// ExpectFibre checks the written tensor, in units of scale, in all voxels but some.
func ExpectFibre(t *testing.T, scale float64, except ...int) {
	t.Helper()
	for i, got := range ReadMap(t, "tensor") {
		voxel, want := i%Voxels, Fibre[i/Voxels]
		if !slices.Contains(except, voxel) && !(math.Abs(got/scale-want) < 1e-8) {
			t.Fatalf("voxel %d, component %d: got %g, want %g", voxel, i/Voxels, got, want*scale)
		}
	}
}
