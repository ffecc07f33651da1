package cli

import (
	"errors"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/nifti"
)

// convention is a family of tools' frame for vectors and tensors, and their
// order of a tensor's components.
type convention int

const (
	fslConvention    convention = iota // the voxel axes, with x negated if they are right-handed
	mrtrixConvention                   // the scanner's axes
	niftiConvention                    // the voxel axes
)

var conventions = [...]struct {
	name  string
	order [6]int // of package dti's xx, xy, xz, yy, yz, zz
}{
	fslConvention:    {"fsl", [6]int{0, 1, 2, 3, 4, 5}},
	mrtrixConvention: {"mrtrix", [6]int{0, 3, 5, 1, 2, 4}},
	niftiConvention:  {"nifti", [6]int{0, 1, 3, 2, 4, 5}},
}

func (c convention) String() string { return conventions[c].name }

func parseConvention(name string) (convention, error) {
	for c, known := range conventions {
		if strings.EqualFold(name, known.name) {
			return convention(c), nil
		}
	}
	return 0, errors.New("choose from fsl, mrtrix, nifti")
}

// rotation is an orthogonal matrix, which may also mirror.
type rotation [3][3]float64

// voxelAxes returns the rotation nearest to an image's axes, which differs from
// them if they are sheared. It is the identity, and not ok, if they span no volume.
func voxelAxes(h nifti.Header) (axes rotation, ok bool) {
	affine, unit := h.Affine(), mat.NewDense(3, 3, nil)
	for j := range 3 {
		length := math.Hypot(affine[0][j], math.Hypot(affine[1][j], affine[2][j]))
		unit.SetCol(j, []float64{affine[0][j] / length, affine[1][j] / length, affine[2][j] / length})
	}
	var svd mat.SVD
	if math.IsNaN(mat.Sum(unit)) || math.Abs(mat.Det(unit)) < 1e-6 || !svd.Factorize(unit, mat.SVDFull) {
		return rotation{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, false
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	unit.Mul(&u, v.T())
	for i := range axes {
		mat.Row(axes[i][:], i, unit)
	}
	return axes, true
}

// flipsX reports whether FSL reverses an image's first axis. It takes an image
// without an orientation as left-handed.
func flipsX(h nifti.Header) bool {
	a := h.Affine()
	return isOriented(h) && mat.Det(mat.NewDense(3, 3, append(append(a[0][:3:3], a[1][:3]...), a[2][:3]...))) > 0
}

// toScanner returns what turns the convention's vectors into the scanner's frame.
func (c convention) toScanner(h nifti.Header) rotation {
	if c == mrtrixConvention {
		h = nifti.Header{} // whose axes are the scanner's
	}
	axes, _ := voxelAxes(h)
	if c == fslConvention && flipsX(h) {
		for i := range axes {
			axes[i][0] = -axes[i][0]
		}
	}
	return axes
}

// convertVectors restates vectors in another convention's frame. Doing so to the
// gradients, rather than to the results, keeps the stored tensor exactly
// positive semidefinite.
func convertVectors(vectors [][3]float64, from, to convention, h nifti.Header) [][3]float64 {
	a, b := from.toScanner(h), to.toScanner(h)
	converted := make([][3]float64, len(vectors))
	for n, v := range vectors {
		for i := range 3 {
			scanner := a[i][0]*v[0] + a[i][1]*v[1] + a[i][2]*v[2]
			for j := range 3 {
				converted[n][j] += b[i][j] * scanner
			}
		}
	}
	return converted
}

// storeTensor gives the tensor map the convention's header and order. It
// reorders in place, since a copy would be the largest of the maps.
func (c convention) storeTensor(grid nifti.Header, values []float32) nifti.Header {
	if n := len(values) / 6; c != fslConvention {
		for voxel := range n {
			var d [6]float32
			for i, from := range conventions[c].order {
				d[i] = values[from*n+voxel]
			}
			for i, x := range d {
				values[i*n+voxel] = x
			}
		}
	}
	if c != niftiConvention {
		return grid.ForMap(6)
	}
	const symmetricMatrix = 1005
	header := grid.ForMap(1, 6)
	header.Intent = nifti.Intent{Code: symmetricMatrix, Params: [3]float64{3}}
	return header
}
