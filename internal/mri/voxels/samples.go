// Package voxels reaches the samples of a scan, whatever their stored type, and
// relates the voxels inside a mask to their grid.
package voxels

import (
	"fmt"

	"github.com/conefit/conefit/dti"
)

// Samples are those of a dti.Signal.
type Samples interface {
	// At returns one scaled sample.
	At(volume, voxel int) float32
	// AddVolume adds a volume's scaled samples to sums, apart from those that are
	// not positive and finite.
	AddVolume(sums []float32, volume int)
	// Keep returns the signal inside a mask. It reuses the memory of the samples,
	// which must not be used again.
	Keep(mask []bool) dti.Signal
}

// SamplesOf opens a signal that has at least one voxel.
func SamplesOf(signal dti.Signal) (Samples, error) {
	if signal.Slope == 0 {
		signal.Slope, signal.Intercept = 1, 0
	}
	switch samples := signal.Samples.(type) {
	case []int8:
		return &stored[int8]{signal, samples}, nil
	case []uint8:
		return &stored[uint8]{signal, samples}, nil
	case []int16:
		return &stored[int16]{signal, samples}, nil
	case []uint16:
		return &stored[uint16]{signal, samples}, nil
	case []int32:
		return &stored[int32]{signal, samples}, nil
	case []uint32:
		return &stored[uint32]{signal, samples}, nil
	case []int64:
		return &stored[int64]{signal, samples}, nil
	case []uint64:
		return &stored[uint64]{signal, samples}, nil
	case []float32:
		return &stored[float32]{signal, samples}, nil
	case []float64:
		return &stored[float64]{signal, samples}, nil
	}
	return nil, fmt.Errorf("the samples are a %T, which is not a slice of numbers", signal.Samples)
}

type number interface {
	int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64
}

type stored[T number] struct {
	signal  dti.Signal
	samples []T
}

func (s *stored[T]) volumes() int { return len(s.samples) / s.signal.Voxels }

func (s *stored[T]) volume(volume int) []T {
	return s.samples[volume*s.signal.Voxels:][:s.signal.Voxels]
}

func (s *stored[T]) At(volume, voxel int) float32 {
	return float32(s.signal.Slope*float64(s.volume(volume)[voxel]) + s.signal.Intercept)
}

func (s *stored[T]) AddVolume(sums []float32, volume int) {
	const largest = 1e30 // leaves room for the sum of any scan
	slope, intercept := float32(s.signal.Slope), float32(s.signal.Intercept)
	for voxel, sample := range s.volume(volume) {
		if value := slope*float32(sample) + intercept; value > 0 && value < largest {
			sums[voxel] += value
		}
	}
}

func (s *stored[T]) Keep(mask []bool) dti.Signal {
	type span struct{ first, end int }
	var spans []span
	for voxel, inside := range mask {
		switch {
		case inside && voxel > 0 && mask[voxel-1]:
			spans[len(spans)-1].end++
		case inside:
			spans = append(spans, span{first: voxel, end: voxel + 1})
		}
	}
	kept := 0
	for volume := range s.volumes() {
		for _, span := range spans {
			kept += copy(s.samples[kept:], s.volume(volume)[span.first:span.end])
		}
	}
	return s.signalOf(s.samples[:kept])
}

// signalOf describes samples of the same volumes in other voxels.
func (s *stored[T]) signalOf(samples []T) dti.Signal {
	return dti.Signal{
		Voxels:    len(samples) / s.volumes(),
		Samples:   samples,
		Slope:     s.signal.Slope,
		Intercept: s.signal.Intercept,
	}
}
