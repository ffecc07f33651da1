package nifti

import (
	"encoding/binary"
	"math"
)

// record is the bytes of a header. Every field passes through float64, which is
// exact for all values within the package's limits.
type record struct {
	*layout
	bytes []byte
	order binary.ByteOrder
}

// get returns element i of f.
func (r record) get(f field, i int) float64 {
	b := r.bytes[f.offset+i*f.size:]
	switch {
	case f.float && f.size == 4:
		return float64(math.Float32frombits(r.order.Uint32(b)))
	case f.float:
		return math.Float64frombits(r.order.Uint64(b))
	case f.size == 1:
		return float64(b[0])
	case f.size == 2:
		return float64(int16(r.order.Uint16(b)))
	case f.size == 4:
		return float64(int32(r.order.Uint32(b)))
	}
	return float64(int64(r.order.Uint64(b)))
}

// fill copies the elements of f from first onwards into dst.
func (r record) fill(dst []float64, f field, first int) {
	for i := range dst {
		dst[i] = r.get(f, first+i)
	}
}

// put stores values as the elements of f from first onwards.
func (r record) put(f field, first int, values ...float64) {
	for i, v := range values {
		b := r.bytes[f.offset+(first+i)*f.size:]
		switch {
		case f.float && f.size == 4:
			r.order.PutUint32(b, math.Float32bits(float32(v)))
		case f.float:
			r.order.PutUint64(b, math.Float64bits(v))
		case f.size == 1:
			b[0] = byte(v)
		case f.size == 2:
			r.order.PutUint16(b, uint16(int16(v)))
		case f.size == 4:
			r.order.PutUint32(b, uint32(int32(v)))
		default:
			r.order.PutUint64(b, uint64(int64(v)))
		}
	}
}
