package imagefile

import (
	"fmt"
	"math/bits"
	"unsafe"

	"github.com/conefit/conefit/internal/system/bigmem"
)

// Type lets a reader move bytes without knowing their Go type.
type Type interface {
	Name() string
	Size() int
	Allocate(n int) any
	// Bytes returns the memory of data, if data is a slice of this type.
	Bytes(data any) (raw []byte, ok bool)
	Scale(dst []float64, data any, slope, intercept float64)
}

// TypeOf returns the Type of a []T.
func TypeOf[T bigmem.Number]() Type { return sliceOf[T]{} }

type sliceOf[T bigmem.Number] struct{}

func (sliceOf[T]) Name() string       { return fmt.Sprintf("%T", T(0)) }
func (sliceOf[T]) Size() int          { return int(unsafe.Sizeof(T(0))) }
func (sliceOf[T]) Allocate(n int) any { return bigmem.Make[T](n) }

func (sliceOf[T]) Bytes(data any) ([]byte, bool) {
	s, ok := data.([]T)
	return Reinterpret[byte](s), ok
}

func (sliceOf[T]) Scale(dst []float64, data any, slope, intercept float64) {
	for i, v := range data.([]T) {
		dst[i] = slope*float64(v) + intercept
	}
}

// Reinterpret views s as another type, for which its memory must be aligned.
func Reinterpret[To, From bigmem.Number](s []From) []To {
	n := uintptr(len(s)) * unsafe.Sizeof(From(0)) / unsafe.Sizeof(To(0))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), n)
}

// SwapBytes reverses each sample of the given size in place.
func SwapBytes(raw []byte, size int) {
	switch size {
	case 2:
		s := Reinterpret[uint16](raw)
		for i, v := range s {
			s[i] = bits.ReverseBytes16(v)
		}
	case 4:
		s := Reinterpret[uint32](raw)
		for i, v := range s {
			s[i] = bits.ReverseBytes32(v)
		}
	case 8:
		s := Reinterpret[uint64](raw)
		for i, v := range s {
			s[i] = bits.ReverseBytes64(v)
		}
	}
}
