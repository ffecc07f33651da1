package scantest

import "github.com/conefit/conefit/internal/known/phantom"

// NewKurtosis has two shells, and in each voxel a fibre with kurtosis and its own
// direction. It also returns each voxel's true mean kurtosis.
func NewKurtosis(snr float64) (s *Scan, mk []float32) {
	truth := phantom.UniformKurtosis(Voxels, 1.6e-3, 0.3e-3, snr)
	s = &Scan{Bvals: truth.Bvals, Bvecs: truth.Bvecs}
	for _, sample := range truth.Samples {
		s.Samples = append(s.Samples, float32(sample))
	}
	return s, truth.MK()
}
