package dkicmd_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/testkit/scantest"
)

// The orders that the documents give. This file reads the written tensors by
// them alone, as a user would.
var (
	fslOrder  = strings.Fields("xx xy xz yy yz zz")
	dipyOrder = strings.Fields("xxxx yyyy zzzz xxxy xxxz xyyy yyyz xzzz yzzz xxyy xxzz yyzz xxyz xyyz xyzz")
)

// expand returns, for each entry of a full tensor, the place of its component in an order.
func expand(order []string) (places []int) {
	names := []string{""}
	for range len(order[0]) {
		var longer []string
		for _, name := range names {
			longer = append(longer, name+"x", name+"y", name+"z")
		}
		names = longer
	}
	for _, name := range names {
		places = append(places, slices.Index(order, string(slices.Sorted(slices.Values([]byte(name))))))
	}
	return places
}

// along returns the matrix that takes a tensor's components to its value along each direction.
func along(order []string, directions [][3]float64) *mat.Dense {
	matrix, places := mat.NewDense(len(directions), len(order), nil), expand(order)
	for row, g := range directions {
		for _, place := range places {
			product := 1.0
			for _, axis := range order[place] {
				product *= g[axis-'x']
			}
			matrix.RawRowView(row)[place] += product
		}
	}
	return matrix
}

// sphere spreads directions evenly over the sphere.
func sphere(n int) (directions [][3]float64) {
	for i := range n {
		z := (2*float64(i)+1)/float64(n) - 1
		sin, cos := math.Sincos(float64(i) * math.Pi * (3 - math.Sqrt(5)))
		r := math.Sqrt(1 - z*z)
		directions = append(directions, [3]float64{r * cos, r * sin, z})
	}
	return directions
}

// readMatrix returns a written map with a row for each component, and a column for each voxel.
func readMatrix(t *testing.T, name string) *mat.Dense {
	t.Helper()
	header, values := scantest.ReadImage(t, "out/s_"+name+".nii.gz")
	return mat.NewDense(header.Volumes(), header.Voxels(), values)
}

// forms evaluates the written tensors along some directions.
type forms struct {
	tensor, kurtosis *mat.Dense
	pairs, quartets  *mat.Dense
}

func readForms(t *testing.T) forms {
	t.Helper()
	return forms{tensor: readMatrix(t, "tensor"), kurtosis: readMatrix(t, "kurtosis")}
}

func (f forms) along(directions [][3]float64) forms {
	f.pairs, f.quartets = along(fslOrder, directions), along(dipyOrder, directions)
	return f
}

func (f forms) md(voxel int) float64 {
	return (f.tensor.At(0, voxel) + f.tensor.At(3, voxel) + f.tensor.At(5, voxel)) / 3
}

// at returns D(g) and MD²·W(g) for each direction g.
func (f forms) at(voxel int) (d, v []float64) {
	apply := func(matrix, components *mat.Dense, scale float64) []float64 {
		var column, values mat.VecDense
		column.ScaleVec(scale, components.ColView(voxel))
		values.MulVec(matrix, &column)
		return values.RawVector().Data
	}
	return apply(f.pairs, f.tensor, 1), apply(f.quartets, f.kurtosis, f.md(voxel)*f.md(voxel))
}

// meanKurtosis averages K over the directions.
func (f forms) meanKurtosis(voxel int) (mean float64) {
	d, v := f.at(voxel)
	for i := range d {
		mean += v[i] / (d[i] * d[i]) / float64(len(d))
	}
	return mean
}
