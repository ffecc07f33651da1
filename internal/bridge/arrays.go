package bridge

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/bridge/strided"
)

// array is an argument that Python has made contiguous and of type T. It is nil if it was not given.
type array[T any] struct{ strided.Array }

type numbers = array[float64]

func (a *array[T]) values() []T {
	if a == nil {
		return nil
	}
	return unsafe.Slice((*T)(a.Pointer()), a.Len())
}

// matrixOf returns a view of an array that has two axes and is not empty.
func matrixOf(a *numbers) mat.Matrix {
	if a == nil {
		return nil
	}
	return mat.NewDense(a.Shape[0], a.Shape[1], a.values())
}

func (c *call) giveMatrix(name string, m *mat.Dense) {
	raw := m.RawMatrix()
	if raw.Stride != raw.Cols {
		raw = mat.DenseCopyOf(m).RawMatrix()
	}
	give(c, name, raw.Data[:raw.Rows*raw.Cols])
}

// giveSymmetric fills in the lower triangle, which gonum leaves unused.
func (c *call) giveSymmetric(name string, m *mat.SymDense) {
	raw := m.RawSymmetric()
	if raw.Stride != raw.N {
		c.giveMatrix(name, mat.DenseCopyOf(m))
		return
	}
	for i := range raw.N {
		for j := range i {
			raw.Data[i*raw.N+j] = raw.Data[j*raw.N+i]
		}
	}
	give(c, name, raw.Data[:raw.N*raw.N])
}

// symmetric reports whether a square matrix equals its transpose to single precision.
// A number that is not finite is for the solver to report, so it must be in both triangles.
func symmetric(entries []float64, order int) bool {
	const tolerance = 1e-6
	largest, asymmetry := 0.0, 0.0
	for i := range order {
		for j := range i + 1 {
			below, above := entries[i*order+j], entries[j*order+i]
			if finite(below) != finite(above) {
				return false
			}
			if finite(below) {
				largest = max(largest, math.Abs(below))
				asymmetry = max(asymmetry, math.Abs(below-above))
			}
		}
	}
	return asymmetry <= tolerance*largest
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
