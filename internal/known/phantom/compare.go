package phantom

import (
	"math"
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
		results[method].All = all[method].rms()
		results[method].Indefinite = indefinite[method].rms()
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
	return RMS{Tensor: math.Sqrt(s.tensor / n), FA: math.Sqrt(s.fa / n), MD: math.Sqrt(s.md / n)}
}
