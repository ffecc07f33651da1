package project

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// skewedMatrices returns n matrices, of which every third is plainly not symmetric.
func skewedMatrices(n, size int) []float64 {
	rng := rand.New(rand.NewPCG(1, 0))
	matrices := make([]float64, n*size*size)
	for p := range n {
		m, skew := matrices[p*size*size:], []float64{0, 1e-9, 1}[p%3]
		for j := range size {
			for i := range j {
				m[i*size+j] = rng.NormFloat64()
				m[j*size+i] = m[i*size+j] + skew*(1+rng.Float64())
			}
			m[j*size+j] = 1 + rng.Float64()
		}
	}
	return matrices
}

// A batch goes through the assembly, and a matrix alone through Go.
func TestABatchIsPackedAsItsMatricesAreAlone(t *testing.T) {
	const first, n, guard = 3, 23, 7.0
	for _, size := range []int{1, 2, 6, 15} {
		matrices := skewedMatrices(n, size)
		matrices[size*size*4-1], matrices[size*size*6+size-1] = math.NaN(), math.Inf(1)
		for _, step := range []int{0, size * size} {
			together := device.HostPlanes(device.Float64, svec.Len(size)+1, first+n)
			alone := device.HostPlanes(device.Float64, svec.Len(size)+1, first+n)
			got, _ := device.Flat[float64](together)
			want, _ := device.Flat[float64](alone)
			for i := range got {
				got[i], want[i] = guard, guard
			}
			PackOperators(together, first, n, matrices, size, step)
			for p := range n {
				PackOperator(alone, first+p, matrices[p*step:], size)
			}
			if slices.Compare(got, want) != 0 { // which holds NaN equal to NaN
				t.Errorf("size %d, step %d: the batch is packed differently", size, step)
			}
		}
	}
}

func TestPackingAveragesOrRefusesWhatIsNotSymmetric(t *testing.T) {
	const n, size = 9, 2
	matrices := skewedMatrices(n, size)
	planes := device.HostPlanes(device.Float64, svec.Len(size), n)
	PackOperators(planes, 0, n, matrices, size, size*size)
	for p := range n {
		m := matrices[p*size*size:]
		if refused := math.IsNaN(planes.At(0, p)); refused != (p%3 == 2) {
			t.Errorf("matrix %v: refused is %t", m[:4], refused)
		}
		if got := planes.At(1, p); math.Abs(got-(m[1]+m[2])/2) > 1e-15 || planes.At(2, p) != m[3] {
			t.Errorf("matrix %v is packed with %v off the diagonal and %v last", m[:4], got, planes.At(2, p))
		}
	}
}
