package voxels

import (
	"math/bits"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// Source is a set of planes from which maps are copied.
type Source int

// The sources.
const (
	FromVoxels Source = iota
	FromMeasures
	FromMisfit
	FromRejections
	FromKurtosis
	Sources
)

// Place is where the kernels leave a map.
type Place struct {
	Source     Source
	Row, Count int
}

// Places holds that of every map, by its name.
var Places = map[string]Place{
	"FA":       {FromMeasures, kernel.MeasureFA, 1},
	"MD":       {FromMeasures, kernel.MeasureMD, 1},
	"MO":       {FromMeasures, kernel.MeasureMO, 1},
	"S0":       {FromVoxels, kernel.VoxelS0, 1},
	"L1":       {FromMeasures, kernel.MeasureValues, 1},
	"L2":       {FromMeasures, kernel.MeasureValues + 1, 1},
	"L3":       {FromMeasures, kernel.MeasureValues + 2, 1},
	"V1":       {FromMeasures, kernel.MeasureVectors, 3},
	"V2":       {FromMeasures, kernel.MeasureVectors + 3, 3},
	"V3":       {FromMeasures, kernel.MeasureVectors + 6, 3},
	"tensor":   {FromVoxels, kernel.VoxelTensor, 6},
	"AD":       {FromMeasures, kernel.MeasureValues, 1},
	"RD":       {FromMeasures, kernel.MeasureRD, 1},
	"sse":      {FromMisfit, 0, 1},
	"colourFA": {FromMeasures, kernel.MeasureColour, 3},
	"status":   {FromVoxels, kernel.VoxelStatus, 1},
	"CL":       {FromMeasures, kernel.MeasureShapes, 1},
	"CP":       {FromMeasures, kernel.MeasureShapes + 1, 1},
	"CS":       {FromMeasures, kernel.MeasureShapes + 2, 1},
	"outliers": {FromRejections, 0, 1},

	"MK":       {FromKurtosis, kernel.KurtosisMK, 1},
	"AK":       {FromKurtosis, kernel.KurtosisAK, 1},
	"RK":       {FromKurtosis, kernel.KurtosisRK, 1},
	"MKT":      {FromKurtosis, kernel.KurtosisMKT, 1},
	"KFA":      {FromKurtosis, kernel.KurtosisKFA, 1},
	"kurtosis": {FromKurtosis, kernel.KurtosisW, kernel.KurtosisRows - kernel.KurtosisW},
}

// Outputs holds the planes of each source.
type Outputs [Sources]device.Planes

// At returns the planes of one map.
func (o *Outputs) At(p Place) device.Planes { return o[p.Source].Slice(p.Row, p.Count) }

// Deliver copies a map's values for the n voxels from first on into the whole map.
func (o *Outputs) Deliver(values []float32, p Place, first, n int) {
	voxels := len(values) / p.Count
	for c := range p.Count {
		copy(values[c*voxels+first:], device.Row[float32](o.At(p), c)[:n])
	}
}

// Map is a model's name for a quantity.
type Map interface {
	comparable
	Components() int
}

// Allocate returns room for some maps, which may be repeated.
func Allocate[M Map](kinds []M, voxels int) map[M][]float32 {
	maps, components := map[M][]float32{}, 0
	for _, m := range kinds {
		if _, repeated := maps[m]; !repeated {
			maps[m] = nil
			components += m.Components()
		}
	}
	// Together the maps are large enough for huge pages.
	all := bigmem.Make[float32](components * voxels)
	for m := range maps {
		size := m.Components() * voxels
		maps[m], all = all[:size:size], all[size:]
	}
	return maps
}

// Tally counts the voxels that have each bit of kernel.VoxelStatus.
type Tally [8]int

// Count tallies some statuses.
func Count(statuses []float32) (t Tally) {
	for _, status := range statuses {
		for set := uint8(status); set != 0; set &= set - 1 {
			t[bits.TrailingZeros8(set)]++
		}
	}
	return t
}

// With returns the number of voxels that have one bit.
func (t Tally) With(bit uint8) int { return t[bits.TrailingZeros8(bit)] }
