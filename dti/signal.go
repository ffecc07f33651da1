package dti

import (
	"fmt"
	"math"

	"github.com/conefit/conefit/internal/device"
)

// Signal holds the samples of the voxels to fit.
type Signal struct {
	Voxels int
	// Samples is a slice of any sized integer or floating-point type. It holds
	// all voxels of the first volume, then of the second, for every volume of
	// the gradient table.
	Samples any
	// A sample stands for Slope·sample + Intercept. A zero Slope means that the
	// samples are not scaled.
	Slope, Intercept float64
	// Deviations, if not nil, corrects for nonlinear gradient coils. In a voxel
	// the true gradient is (I + L)·g. This holds the nine entries of L, column
	// by column and each for all voxels, as FSL's grad_dev images do.
	Deviations []float32
}

const deviationRows = 9

// sampler copies runs of a Signal into a type that kernels read.
type sampler struct {
	length int
	stored device.Type
	copy   func(dst device.Planes, row, from, n int)
}

func (s Signal) sampler(volumes int) (sampler, error) {
	var r sampler
	switch samples := s.Samples.(type) {
	case []int16:
		r = direct(samples)
	case []uint16:
		r = direct(samples)
	case []int32:
		r = direct(samples)
	case []float32:
		r = direct(samples)
	case []float64:
		r = direct(samples)
	case []int8:
		r = widened[int16](samples)
	case []uint8:
		r = widened[int16](samples)
	case []uint32:
		r = widened[float64](samples)
	case []int64:
		r = widened[float64](samples)
	case []uint64:
		r = widened[float64](samples)
	default:
		return r, fmt.Errorf("the samples are a %T: they must be a slice of sized integers or floats", s.Samples)
	}
	if r.length%volumes != 0 || r.length/volumes != s.Voxels {
		return r, fmt.Errorf("there are %d samples, which is not %d voxels times the table's %d volumes",
			r.length, s.Voxels, volumes)
	}
	if s.Deviations != nil && len(s.Deviations) != deviationRows*s.Voxels {
		return r, fmt.Errorf("there are %d gradient deviations, which is not %d for each of %d voxels",
			len(s.Deviations), deviationRows, s.Voxels)
	}
	if sum := s.Slope + s.Intercept; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return r, fmt.Errorf("the slope %g and intercept %g must be finite", s.Slope, s.Intercept)
	}
	return r, nil
}

func direct[T device.Element](samples []T) sampler {
	return sampler{len(samples), device.TypeOf[T](), func(dst device.Planes, row, from, n int) {
		copy(device.Row[T](dst, row), samples[from:from+n])
	}}
}

func widened[T device.Element, S int8 | uint8 | uint32 | int64 | uint64](samples []S) sampler {
	return sampler{len(samples), device.TypeOf[T](), func(dst device.Planes, row, from, n int) {
		to := device.Row[T](dst, row)
		for i, sample := range samples[from : from+n] {
			to[i] = T(sample)
		}
	}}
}
