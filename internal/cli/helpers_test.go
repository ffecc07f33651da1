package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/nifti"
)

// outcome is what a user sees of one run.
type outcome struct {
	code           int
	stdout, stderr string
}

func conefit(t *testing.T, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	code := Run(t.Context(), append([]string{}, args...), &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

// expect checks the exit code, and that standard error has all the phrases.
func (o outcome) expect(t *testing.T, code int, phrases ...string) outcome {
	t.Helper()
	if o.code != code {
		t.Fatalf("exit code %d, want %d; standard error:\n%s", o.code, code, o.stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(o.stderr, phrase) {
			t.Errorf("standard error lacks %q:\n%s", phrase, o.stderr)
		}
	}
	return o
}

func decode[T any](t *testing.T, o outcome) (summary T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(o.stdout), &summary))
	return summary
}

// fit runs dti on the scan in the current folder, writing out/s_*.
func fit(t *testing.T, flags ...string) outcome {
	t.Helper()
	return conefit(t, append([]string{"dti", "dwi.nii", "-o", "out/s"}, flags...)...)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeText(t *testing.T, path, content string) {
	t.Helper()
	must(t, os.WriteFile(path, []byte(content), 0o600))
}

func readText(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func writeImage(t *testing.T, path string, header nifti.Header, data any) {
	t.Helper()
	var file bytes.Buffer
	must(t, nifti.Write(t.Context(), &file, header, data, nifti.WriteOptions{Gzip: filepath.Ext(path) == ".gz"}))
	writeText(t, path, file.String())
}

func readImage(t *testing.T, path string) (nifti.Header, []float64) {
	t.Helper()
	image, err := nifti.Open(path)
	must(t, err)
	values, err := image.ReadScaled(t.Context(), nifti.ReadOptions{})
	must(t, err)
	must(t, image.Close())
	return image.Header, values
}

// readMap reads a map that fit wrote.
func readMap(t *testing.T, name string) []float64 {
	t.Helper()
	_, values := readImage(t, "out/s_"+name+".nii.gz")
	return values
}

// listing returns a folder's entries, hidden ones included.
func listing(t *testing.T, folder string) string {
	t.Helper()
	entries, err := os.ReadDir(folder)
	must(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}

const testVoxels = 3 * 2 * 2

// fibre lies along (1, 1, 0), with eigenvalues 1.7, 0.3 and 0.3 µm²/ms.
var fibre = [6]float64{1e-3, 0.7e-3, 0, 1e-3, 0, 0.3e-3}

// testScan is a noiseless scan with the same tensor in every voxel. Tests change
// its table after the signal is made, to misstate it as scanners do.
type testScan struct {
	bvals   []float64
	bvecs   [][3]float64
	samples []float32
}

// newScan has nine directions for each b-value, except one volume for zero.
func newScan(d [6]float64, shells ...float64) *testScan {
	s := &testScan{}
	directions := [][3]float64{
		{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {.6, .8, 0}, {.8, -.6, 0}, {.6, 0, .8}, {.8, 0, -.6}, {0, .6, .8}, {0, .8, -.6},
	}
	for _, b := range shells {
		if b == 0 {
			s.addVolume(0, [3]float64{}, 1000)
			continue
		}
		for _, g := range directions {
			x, y, z := g[0], g[1], g[2]
			s.addVolume(b, g, 1000*math.Exp(-b*(d[0]*x*x+d[3]*y*y+d[5]*z*z+2*(d[1]*x*y+d[2]*x*z+d[4]*y*z))))
		}
	}
	return s
}

func (s *testScan) addVolume(b float64, g [3]float64, signal float64) {
	s.bvals, s.bvecs = append(s.bvals, b), append(s.bvecs, g)
	s.samples = append(s.samples, slices.Repeat([]float32{float32(signal)}, testVoxels)...)
}

// testGrid has a positive determinant, and a qform that differs from its sform.
func testGrid(volumes ...int) nifti.Header {
	return nifti.Header{
		Shape: append([]int{3, 2, 2}, volumes...), PixDim: [7]float64{2, 2, 2}, SpaceUnit: 2,
		QForm: nifti.QForm{Code: 1, Offset: [3]float64{1, 2, 3}},
		SForm: nifti.SForm{Code: 2, Rows: [3][4]float64{{2, 0, 0, -10}, {0, 2, 0, -20}, {0, 0, 2, -30}}},
	}
}

// save moves the test to a new folder with dwi.nii, dwi.bval and dwi.bvec.
func (s *testScan) save(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	writeImage(t, "dwi.nii", testGrid(len(s.samples)/testVoxels), s.samples)
	var bvals, bvecs strings.Builder
	for _, b := range s.bvals {
		fmt.Fprint(&bvals, b, " ")
	}
	for _, g := range s.bvecs {
		fmt.Fprintln(&bvecs, g[0], g[1], g[2])
	}
	writeText(t, "dwi.bval", bvals.String())
	writeText(t, "dwi.bvec", bvecs.String())
}

// expectFibre checks the written tensor, in units of scale, in all voxels but some.
func expectFibre(t *testing.T, scale float64, except ...int) {
	t.Helper()
	for i, got := range readMap(t, "tensor") {
		voxel, want := i%testVoxels, fibre[i/testVoxels]
		if !slices.Contains(except, voxel) && !(math.Abs(got/scale-want) < 1e-8) {
			t.Fatalf("voxel %d, component %d: got %g, want %g", voxel, i/testVoxels, got, want*scale)
		}
	}
}
