package strided

import (
	"runtime"
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/testkit/property"
)

// Each sample holds its own place in memory, so plain index arithmetic gives the truth.
func TestGatherFollowsAnyStrides(t *testing.T) {
	const size, middle, sampleBytes = 4001, 2000, 4
	memory := make([]float32, size)
	for i := range memory {
		memory[i] = float32(i - middle)
	}
	var pinned runtime.Pinner
	pinned.Pin(&memory[0])
	defer pinned.Unpin()

	property.Check(t, func(t *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 12), 3, 3).Draw(t, "shape")
		steps := rapid.SliceOfN(rapid.IntRange(-50, 50), 3, 3).Draw(t, "steps")
		voxels := shape[0] * shape[1]
		mask := rapid.SliceOfN(rapid.SampledFrom([]byte{1, 1, 1, 0}), voxels, voxels).Draw(t, "mask")
		var chosen []int
		for at, flag := range mask {
			if flag == 1 {
				chosen = append(chosen, at/shape[1]*steps[0]+at%shape[1]*steps[1])
			}
		}
		scan, err := NewScan(Array{
			Address: uintptr(unsafe.Pointer(&memory[middle])), Type: "<f4", Shape: shape,
			Strides: []int{sampleBytes * steps[0], sampleBytes * steps[1], sampleBytes * steps[2]},
		}, mask)
		if err != nil || scan.Voxels != len(chosen) {
			t.Fatalf("%d voxels are chosen, but got %+v and %v", len(chosen), scan, err)
		}

		first := rapid.IntRange(0, len(chosen)).Draw(t, "first")
		n := rapid.IntRange(0, len(chosen)-first).Draw(t, "n")
		volumes := []int{shape[2] - 1, 0}
		planes := device.HostPlanes(scan.Stored(), len(volumes), n+1)
		scan.Gather(planes, volumes, first, n)
		for row, volume := range volumes {
			for lane, offset := range chosen[first:][:n] {
				if got, want := planes.At(row, lane), float64(offset+volume*steps[2]); got != want {
					t.Fatalf("volume %d, lane %d: got %g, want %g", volume, lane, got, want)
				}
			}
			if planes.At(row, n) != 0 {
				t.Fatal("a lane beyond the chunk was written")
			}
		}
	})
}

func TestLongDoubleOfThisProcessor(t *testing.T) {
	// −1.5·2³, as x87 and as binary128 write it.
	low, high := uint64(0xc000_0000_0000_0000), uint64(0xdead_c002) // x87's padding may hold anything
	if runtime.GOARCH != "amd64" {
		low, high = 0, 0xc002_8000_0000_0000
	}
	if got := longDouble(low, high); got != -12 {
		t.Errorf("got %g", got)
	}
	if got := longDouble(0, 0); got != 0 {
		t.Errorf("zero is %g", got)
	}
}
