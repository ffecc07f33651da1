package phantom

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// tensor holds xx, xy, xz, yy, yz, zz.
type tensor [6]float64

func tensorAt(tensors []float32, voxel int) (d tensor) {
	for i := range d {
		d[i] = float64(tensors[i*len(tensors)/6+voxel])
	}
	return d
}

func (d tensor) minus(e tensor) tensor {
	for i := range d {
		d[i] -= e[i]
	}
	return d
}

// plusOuter returns d + weight·vvᵀ for v = (x, y, z).
func (d tensor) plusOuter(weight, x, y, z float64) tensor {
	for i, product := range []float64{x * x, x * y, x * z, y * y, y * z, z * z} {
		d[i] += weight * product
	}
	return d
}

func (d tensor) squaredNorm() float64 {
	return d[0]*d[0] + d[3]*d[3] + d[5]*d[5] + 2*(d[1]*d[1]+d[2]*d[2]+d[4]*d[4])
}

func (d tensor) md() float64 { return (d[0] + d[3] + d[5]) / 3 }

func (d tensor) fa() float64 {
	if d == (tensor{}) {
		return 0
	}
	md := d.md()
	return math.Sqrt(1.5 * d.minus(tensor{md, 0, 0, md, 0, md}).squaredNorm() / d.squaredNorm())
}

// clipped sets negative eigenvalues to zero, and says whether there were any.
func (d tensor) clipped() (clipped tensor, changed bool) {
	var eigen mat.EigenSym
	if !eigen.Factorize(d.matrix(), true) {
		return d, false
	}
	var v mat.Dense
	eigen.VectorsTo(&v)
	for i, value := range eigen.Values(nil) {
		if value < 0 {
			d = d.plusOuter(-value, v.At(0, i), v.At(1, i), v.At(2, i))
			changed = true
		}
	}
	return d, changed
}

// axis returns the eigenvector of the largest eigenvalue.
func (d tensor) axis() r3.Vec {
	var eigen mat.EigenSym
	if !eigen.Factorize(d.matrix(), true) {
		return r3.Vec{}
	}
	var v mat.Dense
	eigen.VectorsTo(&v)
	return r3.Vec{X: v.At(0, 2), Y: v.At(1, 2), Z: v.At(2, 2)}
}

func (d tensor) matrix() *mat.SymDense {
	return mat.NewSymDense(3, []float64{d[0], d[1], d[2], d[1], d[3], d[4], d[2], d[4], d[5]})
}
