package dki_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dki"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/known/phantom"
)

// The entries of the tensors, as their documentation spells them.
var (
	namesOfD = []string{"xx", "xy", "xz", "yy", "yz", "zz"}
	namesOfW = []string{"xxxx", "yyyy", "zzzz", "xxxy", "xxxz", "xyyy", "yyyz", "xzzz", "yzzz",
		"xxyy", "xxzz", "yyzz", "xxyz", "xyyz", "xyzz"}
	countsOfD = []float64{1, 2, 2, 1, 2, 1}
	countsOfW = []float64{1, 1, 1, 4, 4, 4, 4, 4, 4, 6, 6, 6, 12, 12, 12}
)

var cones = []dki.Constraint{dki.Bounded, dki.Convex, dki.Positive}

// row returns what each entry of a tensor contributes to its form along g.
func row(names []string, counts []float64, g [3]float64) []float64 {
	products := append([]float64(nil), counts...)
	for i, name := range names {
		for _, axis := range name {
			products[i] *= g[axis-'x']
		}
	}
	return products
}

// direction holds the rows of D and of V along one direction.
type direction struct{ d, v []float64 }

func along(g [3]float64) direction {
	return direction{row(namesOfD, countsOfD, g), row(namesOfW, countsOfW, g)}
}

// hemisphere returns n evenly spread directions.
func hemisphere(n int) []direction {
	directions := make([]direction, n)
	for i := range directions {
		z := (float64(i) + 0.5) / float64(n)
		sin, cos := math.Sincos(2 * math.Pi * math.Phi * float64(i))
		directions[i] = along([3]float64{cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z})
	}
	return directions
}

// tensors are D and V = MD²·W.
type tensors struct{ d, v []float64 }

func valuesAt(r *dki.Result, m dki.Map, voxel int) []float64 {
	values := make([]float64, m.Components())
	for c := range values {
		values[c] = float64(r.Maps[m][c*len(r.Maps[m])/len(values)+voxel])
	}
	return values
}

func tensorsAt(r *dki.Result, voxel int) tensors {
	t := tensors{valuesAt(r, dki.Tensor, voxel), valuesAt(r, dki.Kurtosis, voxel)}
	for i := range t.v {
		t.v[i] *= t.md() * t.md()
	}
	return t
}

func (t tensors) md() float64 { return (t.d[0] + t.d[3] + t.d[5]) / 3 }

func (t tensors) matrix() *mat.SymDense {
	d := t.d
	return mat.NewSymDense(3, []float64{d[0], d[1], d[2], d[1], d[3], d[4], d[2], d[4], d[5]})
}

func statusAt(r *dki.Result, voxel int) int { return int(r.Maps[dki.Status][voxel]) }

// scan is a signal with its gradients.
type scan struct {
	bvals   []float64
	bvecs   [][3]float64
	samples []float64 // volume by volume
}

// noisyScan returns white matter, of which many unconstrained fits are impossible.
func noisyScan(voxels int) scan {
	simulated := phantom.UniformKurtosis(voxels, 1.5e-3, 0.5e-3, 30)
	s := scan{bvals: simulated.Bvals, bvecs: simulated.Bvecs}
	for _, sample := range simulated.Samples {
		s.samples = append(s.samples, float64(sample))
	}
	return s
}

// fewer shrinks a number of voxels for the back ends that are emulated.
func fewer(voxels int, backend batch.Backend) int {
	if testing.Short() || backend == batch.CUDA {
		return min(voxels, 24)
	}
	return voxels
}

func (s scan) voxels() int { return len(s.samples) / len(s.bvals) }

func (s scan) at(voxel, volume int) *float64 { return &s.samples[volume*s.voxels()+voxel] }

func (s scan) signal() dti.Signal { return dti.Signal{Voxels: s.voxels(), Samples: s.samples} }

func (s scan) table(t *testing.T) *dti.Table {
	t.Helper()
	table, err := dti.NewTable(s.bvals, s.bvecs, dti.TableOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// fit gives every map, and checks that all are finite.
func (s scan) fit(t *testing.T, opts dki.Options) *dki.Result {
	t.Helper()
	opts.Maps = dki.AllMaps()
	r, err := dki.Fit(t.Context(), s.signal(), s.table(t), opts)
	if err != nil {
		t.Fatal(err)
	}
	for m, values := range r.Maps {
		for i, x := range values {
			if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
				t.Fatalf("%v is %v in voxel %d", m, x, i%s.voxels())
			}
		}
	}
	return r
}
