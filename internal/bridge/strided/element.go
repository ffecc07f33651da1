package strided

import (
	"math"
	"math/bits"
	"runtime"
	"unsafe"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// element is how samples of one type reach the kernels.
type element struct {
	stored device.Type
	gather func(chunk)
}

// elements is by NumPy's name for a type. Every processor that we build for is little-endian.
var elements = map[string]element{
	"|b1":  native[uint8, int16](),
	"|i1":  native[int8, int16](),
	"|u1":  native[uint8, int16](),
	"<i2":  native[int16, int16](),
	"<u2":  native[uint16, uint16](),
	"<i4":  native[int32, int32](),
	"<u4":  native[uint32, float64](),
	"<i8":  native[int64, float64](),
	"<u8":  native[uint64, float64](),
	"<f4":  native[float32, float32](),
	"<f8":  native[float64, float64](),
	">i2":  decoded(func(p unsafe.Pointer) int16 { return int16(swapped16(p)) }),
	">u2":  decoded(swapped16),
	">i4":  decoded(func(p unsafe.Pointer) int32 { return int32(swapped32(p)) }),
	">u4":  decoded(func(p unsafe.Pointer) float64 { return float64(swapped32(p)) }),
	">i8":  decoded(func(p unsafe.Pointer) float64 { return float64(int64(swapped64(p))) }),
	">u8":  decoded(func(p unsafe.Pointer) float64 { return float64(swapped64(p)) }),
	">f4":  decoded(func(p unsafe.Pointer) float32 { return math.Float32frombits(swapped32(p)) }),
	">f8":  decoded(func(p unsafe.Pointer) float64 { return math.Float64frombits(swapped64(p)) }),
	"<f2":  decoded(func(p unsafe.Pointer) float32 { return half(*(*uint16)(p)) }),
	">f2":  decoded(func(p unsafe.Pointer) float32 { return half(swapped16(p)) }),
	"<f16": decoded(func(p unsafe.Pointer) float64 { return longDouble(*(*uint64)(p), *(*uint64)(unsafe.Add(p, 8))) }),
	">f16": decoded(func(p unsafe.Pointer) float64 { return longDouble(swapped64(unsafe.Add(p, 8)), swapped64(p)) }),
}

func native[S bigmem.Number, T device.Element]() element {
	return element{stored: device.TypeOf[T](), gather: gather[S, T]}
}

func decoded[T device.Element](decode func(unsafe.Pointer) T) element {
	return element{stored: device.TypeOf[T](), gather: func(c chunk) { gatherDecoded(c, decode) }}
}

func swapped16(p unsafe.Pointer) uint16 { return bits.ReverseBytes16(*(*uint16)(p)) }
func swapped32(p unsafe.Pointer) uint32 { return bits.ReverseBytes32(*(*uint32)(p)) }
func swapped64(p unsafe.Pointer) uint64 { return bits.ReverseBytes64(*(*uint64)(p)) }

// half decodes IEEE's binary16. Its infinities become NaN, which a fit treats alike.
func half(word uint16) float32 {
	const signBit, exponentBits, widening, biasGap = 0x8000, 0x7c00, 13, 0x1p112
	if word&exponentBits == exponentBits {
		return float32(math.NaN())
	}
	return biasGap * math.Float32frombits(uint32(word&signBit)<<16|uint32(word&^signBit)<<widening)
}

// longDouble decodes C's type of that name: x87's 80 bits, or else IEEE's binary128.
// The largest exponent gives an infinity, also for NaN.
func longDouble(low, high uint64) float64 {
	const signBit, bias, leadingBit = 0x8000, 16383, 63
	head, mantissa := uint16(high), low
	if runtime.GOARCH != "amd64" {
		head = uint16(high >> 48)
		mantissa = 1<<leadingBit | high<<16>>1 | low>>49
	}
	magnitude := math.Ldexp(float64(mantissa), int(head&^signBit)-bias-leadingBit)
	if head&signBit != 0 {
		return -magnitude
	}
	return magnitude
}
