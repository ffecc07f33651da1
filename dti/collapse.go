package dti

import "github.com/conefit/conefit/internal/device"

const (
	// collapsedS0 is the share of the measured b=0 under which an S0 has collapsed.
	collapsedS0 = 2.0 / 3
	// leastContrast is how far b=0 must stand above the weighted samples for that
	// to mean anything. Noise alone gets there in three voxels of a million.
	leastContrast = 4
)

// canCollapse reports that samples at the noise floor can outweigh the b=0. With
// one shell they cannot: the trace is free to match them, and S0 to match b=0.
// Under dtifit's rules S0 is not the fit's own, and says nothing.
func (f *fit) canCollapse() bool {
	return !recipes[f.opts.Estimator].dtifit && f.shells.several && len(f.shells.b0()) > 0
}

// countCollapsed counts the voxels whose S0 is far below their measured b=0.
func (f *fit) countCollapsed(samples device.Planes, fittedS0 []float32) (count int) {
	mean := func(rows []int32, voxel int) float64 {
		sum := 0.0
		for _, row := range rows {
			sum += samples.At(int(row), voxel)
		}
		return f.samples.Slope*sum/float64(len(rows)) + f.samples.Intercept
	}
	b0 := f.shells.b0()
	for voxel, s0 := range fittedS0 {
		// One volume clears nearly every voxel, at a fraction of the cost.
		if s0 == 0 || float64(s0) >= collapsedS0*mean(b0[:1], voxel) {
			continue
		}
		measured := mean(b0, voxel)
		if float64(s0) < collapsedS0*measured && measured > leastContrast*mean(f.shells.weighted(), voxel) {
			count++
		}
	}
	return count
}
