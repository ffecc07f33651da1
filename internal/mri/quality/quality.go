// Package quality measures how well tensors explain a scan.
package quality

import (
	"context"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/conefit/conefit/dti"
)

// Maps are those that Assess needs.
var Maps = []dti.Map{dti.FA, dti.MD, dti.S0, dti.V1, dti.Tensor, dti.Status}

// Fit is a finished fit and its place in space.
type Fit struct {
	Signal dti.Signal
	Table  *dti.Table
	Result *dti.Result
	Grid   [3]int
	Mask   []bool // nil for every voxel
}

// Figures sums up the tissue: the fitted voxels of the mask or, without one,
// those whose S0 is above the mean. Its JSON keys are a contract.
type Figures struct {
	TissueVoxels       int     `json:"tissue_voxels"`
	MedianFA           float64 `json:"median_fa"`
	MedianMD           float64 `json:"median_md"`
	ConstrainedPercent float64 `json:"constrained_percent"`
	// ResidualPercent is the root mean square residual, relative to the mean S0.
	ResidualPercent float64 `json:"residual_percent"`
	// The slice of a volume that lacks most signal, relative to its mean S0.
	// Slices lie along the third axis, and both count from zero.
	WorstVolume      int     `json:"worst_volume"`
	WorstSlice       int     `json:"worst_slice"`
	WorstLossPercent float64 `json:"worst_loss_percent"`
}

// Assessment holds the figures and the residuals behind them.
type Assessment struct {
	Figures
	Tissue   []bool // for each voxel of the fit
	Volumes  []int  // those used
	ByVolume []float64
	// BySlice holds each used volume's mean residual in each slice, in percent
	// of the slice's mean S0. It is NaN where a slice has little tissue.
	BySlice [][]float64
}

// Assess computes the residuals of every volume.
func Assess(ctx context.Context, fit Fit, threads int) (*Assessment, error) {
	a := &Assessment{Tissue: tissueOf(fit), Volumes: fit.Table.Used()}
	slice, maps := sliceOfVoxels(fit), fit.Result.Maps
	counts, s0Sums := make([]int, fit.Grid[2]), make([]float64, fit.Grid[2])
	var fa, md []float32
	var s0 float64
	for voxel, inside := range a.Tissue {
		if inside {
			counts[slice[voxel]]++
			s0Sums[slice[voxel]] += float64(maps[dti.S0][voxel])
			s0 += float64(maps[dti.S0][voxel])
			fa, md = append(fa, maps[dti.FA][voxel]), append(md, maps[dti.MD][voxel])
			a.ConstrainedPercent += float64(100 * (int(maps[dti.Status][voxel]) & dti.StatusConstrained))
		}
	}
	if a.TissueVoxels = len(fa); a.TissueVoxels == 0 {
		a.Volumes = nil
		return a, nil
	}
	n := float64(a.TissueVoxels)
	a.MedianFA, a.MedianMD, a.ConstrainedPercent = median(fa), median(md), a.ConstrainedPercent/n

	a.ByVolume, a.BySlice = make([]float64, len(a.Volumes)), make([][]float64, len(a.Volumes))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(min(max(threads, 1), 4)) // each holds a volume
	for i, volume := range a.Volumes {
		group.Go(func() error {
			residuals, err := fit.Result.Residuals(fit.Signal, fit.Table, volume)
			sums, squares := make([]float64, fit.Grid[2]), 0.0
			for voxel, r := range residuals {
				if r := float64(r); a.Tissue[voxel] && r-r == 0 {
					sums[slice[voxel]] += r
					squares += r * r
				}
			}
			for z := range sums {
				if sums[z] *= 100 / s0Sums[z]; counts[z] <= slices.Max(counts)/20 {
					sums[z] = math.NaN()
				}
			}
			a.ByVolume[i], a.BySlice[i] = 100*math.Sqrt(squares/n)/(s0/n), sums
			if err != nil {
				return err
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	a.summarise()
	return a, nil
}

func (a *Assessment) summarise() {
	for i, volume := range a.Volumes {
		a.ResidualPercent += a.ByVolume[i] * a.ByVolume[i] / float64(len(a.Volumes))
		for z, mean := range a.BySlice[i] {
			if -mean > a.WorstLossPercent {
				a.WorstVolume, a.WorstSlice, a.WorstLossPercent = volume, z, -mean
			}
		}
	}
	a.ResidualPercent = math.Sqrt(a.ResidualPercent)
}

func tissueOf(fit Fit) []bool {
	s0, threshold := fit.Result.Maps[dti.S0], 0.0
	if fit.Mask == nil {
		for _, x := range s0 {
			threshold += 0.999 * float64(x) / float64(len(s0)) // so that a uniform image is all tissue
		}
	}
	tissue := make([]bool, len(s0))
	for voxel, x := range s0 {
		tissue[voxel] = float64(x) > threshold
	}
	return tissue
}

func sliceOfVoxels(fit Fit) []int32 {
	slice, area := make([]int32, 0, fit.Signal.Voxels), fit.Grid[0]*fit.Grid[1]
	for i := range area * fit.Grid[2] {
		if fit.Mask == nil || fit.Mask[i] {
			slice = append(slice, int32(i/area))
		}
	}
	return slice
}

func median(values []float32) float64 {
	slices.Sort(values)
	return (float64(values[len(values)/2]) + float64(values[(len(values)-1)/2])) / 2
}
