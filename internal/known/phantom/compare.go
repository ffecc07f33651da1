package phantom

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// RMS holds root-mean-square errors. That of the tensor is in the Frobenius
// norm; it and MD are in mm²/s.
type RMS struct {
	Tensor float64 `json:"tensor"`
	FA     float64 `json:"fa"`
	MD     float64 `json:"md"`
}

// Errors says how far one method's tensors lie from the truth.
type Errors struct {
	Method string `json:"method"`
	All    RMS    `json:"all"`
	// Indefinite covers the voxels whose unconstrained tensor has a negative
	// eigenvalue. In the others the methods agree.
	Indefinite RMS `json:"indefinite"`
	FAAboveOne int `json:"fa_above_one"`
}

// Compare returns the errors of a constrained fit, of the unconstrained fit with
// its negative eigenvalues set to zero, and of that fit as it is. The arguments
// are laid out as package dti's tensor map.
func (s *Scan) Compare(constrained, unconstrained []float32) []Errors {
	results := []Errors{{Method: "constrained"}, {Method: "clipped"}, {Method: "unconstrained"}}
	var all, indefinite [3]squares
	for voxel, t := range s.truth {
		truth, free := t.tensor(), tensorAt(unconstrained, voxel)
		clipped, changed := free.clipped()
		for method, fit := range []tensor{tensorAt(constrained, voxel), clipped, free} {
			all[method].add(fit, truth)
			if changed {
				indefinite[method].add(fit, truth)
			}
			// The margin is the rounding of a tensor of rank one to float32.
			if fit.fa() > 1+1e-6 {
				results[method].FAAboveOne++
			}
		}
	}
	for method := range results {
		results[method].All, results[method].Indefinite = all[method].rms(), indefinite[method].rms()
	}
	return results
}

// squares sums squared errors.
type squares struct{ tensor, fa, md, voxels float64 }

func (s *squares) add(fit, truth tensor) {
	d, fa := fit.minus(truth), fit.fa()-truth.fa()
	s.tensor += d.squaredNorm()
	s.fa += fa * fa
	s.md += d.md() * d.md()
	s.voxels++
}

func (s *squares) rms() RMS {
	n := max(s.voxels, 1)
	return RMS{math.Sqrt(s.tensor / n), math.Sqrt(s.fa / n), math.Sqrt(s.md / n)}
}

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
			d, changed = d.plusOuter(-value, v.At(0, i), v.At(1, i), v.At(2, i)), true
		}
	}
	return d, changed
}
