package nifti

import (
	"math/rand/v2"
	"runtime/debug"
	"testing"

	"github.com/conefit/conefit/internal/imagefile"
)

// ellipsoid is a brain-like mask that keeps 43% of the grid.
func ellipsoid(grid [3]int) []bool {
	mask := make([]bool, grid[0]*grid[1]*grid[2])
	for i := range mask {
		var squared float64
		for axis, index := range [3]int{i % grid[0], i / grid[0] % grid[1], i / (grid[0] * grid[1])} {
			x := (2*float64(index)+1)/float64(grid[axis]) - 1
			squared += x * x
		}
		mask[i] = squared < 0.877
	}
	return mask
}

// noisyMap returns diffusivity-like values for the mask's voxels.
func noisyMap(mask []bool, volumes int) []float32 {
	kept, _ := imagefile.CountKept(mask, len(mask))
	random := rand.New(rand.NewPCG(1, 2))
	values := make([]float32, kept*volumes)
	for i := range values {
		values[i] = float32(8e-4 + 2e-4*random.NormFloat64())
	}
	return values
}

var formats = []struct {
	name string
	gzip bool
}{{"plain", false}, {"gzip", true}}

func BenchmarkRead(b *testing.B) {
	h := Header{Shape: []int{128, 128, 64, 65}}
	mask := ellipsoid(h.Grid())
	values := noisyMap(mask, h.Volumes())
	signal := make([]int16, len(values))
	for i, v := range values {
		signal[i] = int16(v * 1e6)
	}
	for _, format := range formats {
		file := encoded(b, h, signal, WriteOptions{Mask: mask, Gzip: format.gzip})
		r := mustOpen(b, save(b, b.TempDir(), "dwi.nii", file))
		read := func(opts ReadOptions) func(*testing.B) {
			return func(b *testing.B) {
				for b.Loop() {
					// A fresh process pays for its page faults.
					b.StopTimer()
					debug.FreeOSMemory()
					b.StartTimer()
					mustRead(b, r, opts)
				}
			}
		}
		b.Run(format.name+"/masked", read(ReadOptions{Mask: mask}))
		b.Run(format.name+"/whole", read(ReadOptions{}))
	}
}

func BenchmarkWrite(b *testing.B) {
	h := Header{Shape: []int{128, 128, 64, 6}}
	mask := ellipsoid(h.Grid())
	tensors := noisyMap(mask, h.Volumes())
	for _, format := range formats {
		b.Run(format.name, func(b *testing.B) {
			var size int
			counter := writerFunc(func(p []byte) (int, error) {
				size += len(p)
				return len(p), nil
			})
			for b.Loop() {
				size = 0
				must(b, Write(b.Context(), counter, h, tensors, WriteOptions{Mask: mask, Gzip: format.gzip}))
			}
			b.ReportMetric(float64(size)/1e6, "MB")
		})
	}
}
