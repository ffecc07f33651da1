package phantom

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Deviation is the mean and the root mean square of an error.
type Deviation struct{ Bias, RMS float64 }

func (d *Deviation) add(miss float64, n int) {
	d.Bias += miss / float64(n)
	d.RMS = math.Hypot(d.RMS, miss/math.Sqrt(float64(n)))
}

// Accuracy describes one method's errors. MD is relative to the truth, and Angle
// is between the principal axes, in degrees.
type Accuracy struct{ FA, MD, Angle Deviation }

// Score returns the accuracy of the methods of [Scan.Compare], in its order, and
// the share of the unconstrained tensors that are indefinite.
func (s *Scan) Score(constrained, unconstrained []float32) (methods [3]Accuracy, indefinite float64) {
	n := s.Voxels()
	for voxel, t := range s.truth {
		truth, free := t.tensor(), tensorAt(unconstrained, voxel)
		clipped, changed := free.clipped()
		if changed {
			indefinite += 1 / float64(n)
		}
		for i, fit := range []tensor{tensorAt(constrained, voxel), clipped, free} {
			methods[i].FA.add(fit.fa()-truth.fa(), n)
			methods[i].MD.add(fit.md()/truth.md()-1, n)
			cosine := min(1, math.Abs(r3.Dot(fit.axis(), t.axis)))
			methods[i].Angle.add(math.Acos(cosine)*180/math.Pi, n)
		}
	}
	return methods, indefinite
}
