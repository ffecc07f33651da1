package table

import (
	"encoding/binary"
	"unsafe"

	"codeberg.org/sbinet/npyio/npy/float16"

	"github.com/conefit/conefit/internal/system/bigmem"
)

// element is a NumPy data type.
type element struct {
	partSize, parts int // a complex number has two parts
	// widen converts every stride-th part in raw, from the first.
	widen func(dst []float64, raw []byte, stride int)
}

func (e element) size() int { return e.partSize * e.parts }

var elements = map[string]element{
	"f8":  {partSize: 8, parts: 1, widen: widen[float64]},
	"f4":  {partSize: 4, parts: 1, widen: widen[float32]},
	"f2":  {partSize: 2, parts: 1, widen: widenHalf},
	"c16": {partSize: 8, parts: 2, widen: widen[float64]},
	"c8":  {partSize: 4, parts: 2, widen: widen[float32]},
	"i8":  {partSize: 8, parts: 1, widen: widen[int64]},
	"i4":  {partSize: 4, parts: 1, widen: widen[int32]},
	"i2":  {partSize: 2, parts: 1, widen: widen[int16]},
	"i1":  {partSize: 1, parts: 1, widen: widen[int8]},
	"u8":  {partSize: 8, parts: 1, widen: widen[uint64]},
	"u4":  {partSize: 4, parts: 1, widen: widen[uint32]},
	"u2":  {partSize: 2, parts: 1, widen: widen[uint16]},
	"u1":  {partSize: 1, parts: 1, widen: widen[uint8]},
	"b1":  {partSize: 1, parts: 1, widen: widen[uint8]},
}

func widen[T bigmem.Number](dst []float64, raw []byte, stride int) {
	values := view[T](raw)
	for i := range dst {
		dst[i] = float64(values[i*stride])
	}
}

func widenHalf(dst []float64, raw []byte, stride int) {
	bits := view[uint16](raw)
	for i := range dst {
		dst[i] = float64(float16.Float16Frombits(bits[i*stride]).Float32())
	}
}

// view returns the same memory as elements of another type.
func view[To, From bigmem.Number](s []From) []To {
	bytes := len(s) * int(unsafe.Sizeof(From(0)))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), bytes/int(unsafe.Sizeof(To(0))))
}

func machineIsLittleEndian() bool { return binary.NativeEndian.Uint16([]byte{1, 0}) == 1 }
