// Package voxels is what the fits of every diffusion model share on the host:
// samples on their way to the kernels, and maps on their way back.
package voxels

import (
	"fmt"
	"math"

	"github.com/conefit/conefit/internal/device"
)

// Samples holds all voxels of a scan's first volume, then of its second, and so on.
type Samples struct {
	// A stored sample stands for Slope·sample + Intercept.
	Slope, Intercept float64
	voxels           int
	sampler          sampler
	gatherer         Gatherer // if set, it does the copying
}

// Gatherer supplies samples that are laid out in some other way.
type Gatherer interface {
	// Len returns the number of voxels times that of volumes.
	Len() int
	// Stored returns the type of the planes that Gather fills.
	Stored() device.Type
	// Gather gives each row of dst one volume of the n voxels from first on.
	Gather(dst device.Planes, volumes []int, first, n int)
}

// sampler copies runs of samples into a type that kernels read.
type sampler struct {
	length int
	stored device.Type
	copy   func(dst device.Planes, row, from, n int)
}

// NewSamples checks a slice of sized integers or floats, or a Gatherer. A zero
// slope means that they are not scaled.
func NewSamples(values any, voxels, volumes int, slope, intercept float64) (Samples, error) {
	var r sampler
	switch samples := values.(type) {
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
	case Gatherer:
		r = sampler{length: samples.Len(), stored: samples.Stored()}
	default:
		return Samples{}, fmt.Errorf("the samples are a %T: they must be a slice of sized integers or floats", values)
	}
	if r.length%volumes != 0 || r.length/volumes != voxels {
		return Samples{}, fmt.Errorf("there are %d samples, which is not %d voxels times the table's %d volumes",
			r.length, voxels, volumes)
	}
	if slope == 0 {
		slope, intercept = 1, 0
	}
	if sum := slope + intercept; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return Samples{}, fmt.Errorf("the slope %g and intercept %g must be finite", slope, intercept)
	}
	gatherer, _ := values.(Gatherer)
	return Samples{Slope: slope, Intercept: intercept, voxels: voxels, sampler: r, gatherer: gatherer}, nil
}

// Stored returns the type of the planes that Upload fills.
func (s Samples) Stored() device.Type { return s.sampler.stored }

// Upload gives each row of planes one volume of the n voxels from first on.
func (s Samples) Upload(q device.Queue, planes device.Planes, volumes []int, first, n int) {
	s.gather(planes, volumes, first, n)
	q.Upload(planes, n)
}

func (s Samples) gather(planes device.Planes, volumes []int, first, n int) {
	if s.gatherer != nil {
		s.gatherer.Gather(planes, volumes, first, n)
		return
	}
	for row, volume := range volumes {
		s.sampler.copy(planes, row, volume*s.voxels+first, n)
	}
}

// Residuals returns the measured less the fitted signal of one volume.
func (s Samples) Residuals(volume int, fitted func(voxel int) float64) []float32 {
	stored := device.HostPlanes(s.Stored(), 1, s.voxels)
	s.gather(stored, []int{volume}, 0, s.voxels)
	residuals := make([]float32, s.voxels)
	for voxel := range residuals {
		residuals[voxel] = float32(s.Slope*stored.At(0, voxel) + s.Intercept - fitted(voxel))
	}
	return residuals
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
