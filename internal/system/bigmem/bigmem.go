// Package bigmem allocates large numeric slices cheaply, and says how much
// memory there is so that callers can refuse a size instead of crashing on it.
package bigmem

import "unsafe"

// Number is an element type that holds no pointers.
type Number interface {
	~int8 | ~int16 | ~int32 | ~int64 | ~int |
		~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uint |
		~float32 | ~float64
}

// hugePage is the smallest allocation that can gain from huge pages.
const hugePage = 2 << 20

// Make returns n zeros, as make does. On Linux a large slice asks for
// transparent huge pages, because faulting in 4 KiB pages can cost more than
// the work that fills them.
func Make[T Number](n int) []T {
	s := make([]T, n)
	var element T
	if size := n * int(unsafe.Sizeof(element)); size >= hugePage {
		adviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}
