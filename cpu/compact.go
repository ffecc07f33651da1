package cpu

import (
	"unsafe"

	"github.com/conefit/conefit/internal/device"
)

func (*queue) Find(index, flags device.Planes, value float64, n int) int {
	if flags.Type == device.Float32 {
		return find(device.Row[int32](index, 0), device.Row[float32](flags, 0)[:n], float32(value))
	}
	return find(device.Row[int32](index, 0), device.Row[float64](flags, 0)[:n], value)
}

func find[T float32 | float64](index []int32, flags []T, value T) int {
	count := 0
	for lane, flag := range flags {
		index[count] = int32(lane) // kept only on a match, without a branch to mispredict
		if flag == value {
			count++
		}
	}
	return count
}

func (*queue) Gather(dst, src, index device.Planes, n int) { move(dst, src, index, n, false) }

func (*queue) Scatter(dst, src, index device.Planes, n int) { move(dst, src, index, n, true) }

func move(dst, src, index device.Planes, n int, scatter bool) {
	lanes := device.Row[int32](index, 0)[:n]
	switch src.Type.Size() {
	case 2:
		moveRows[uint16](dst, src, lanes, scatter)
	case 4:
		moveRows[uint32](dst, src, lanes, scatter)
	default:
		moveRows[uint64](dst, src, lanes, scatter)
	}
}

func moveRows[T uint16 | uint32 | uint64](dst, src device.Planes, lanes []int32, scatter bool) {
	if len(lanes) == 0 {
		return
	}
	// Find lists lanes in order here, so this tells an unbroken run.
	unbroken := int(lanes[len(lanes)-1]) == len(lanes)-1
	for r := range src.Rows {
		to, from := rawRow[T](dst, r), rawRow[T](src, r)
		switch {
		case unbroken:
			copy(to, from[:len(lanes)])
		case scatter:
			for i, v := range from[:len(lanes)] {
				to[lanes[i]] = v
			}
		default:
			for i := range to[:len(lanes)] {
				to[i] = from[lanes[i]]
			}
		}
	}
}

func rawRow[T any](p device.Planes, row int) []T {
	return unsafe.Slice((*T)(unsafe.Add(p.Host, row*p.Stride)), p.Stride/p.Type.Size())
}
