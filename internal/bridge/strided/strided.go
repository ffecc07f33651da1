// Package strided reads a scan where it lies in another program's memory, of any
// real type, byte order and strides. A fit gathers one chunk at a time, so the
// scan is never copied whole.
package strided

import (
	"bytes"
	"fmt"
	"sort"
	"unsafe"

	"github.com/conefit/conefit/internal/device"
)

// Array describes memory as NumPy's array interface does.
type Array struct {
	Address uintptr
	Type    string // byte order, kind and size, as in "<f8"
	Shape   []int
	Strides []int // in bytes
}

// Pointer returns the address of the first element. Go's collector does not own it.
func (a Array) Pointer() unsafe.Pointer { return unsafe.Add(nil, a.Address) }

// Len returns the number of elements.
func (a Array) Len() int {
	n := 1
	for _, length := range a.Shape {
		n *= length
	}
	return n
}

// run is some chosen voxels that are evenly spaced in memory.
type run struct {
	first, n int // among the chosen voxels
	offset   int // in bytes
}

// Scan is the chosen voxels of an array whose last axis is the volume. It is a voxels.Gatherer.
type Scan struct {
	// Voxels counts those chosen.
	Voxels int

	origin                unsafe.Pointer
	volumes               int
	voxelStep, volumeStep int // in bytes
	runs                  []run
	element               element
}

// NewScan chooses the voxels at which the mask is 1, or all if it is nil. The mask
// and the voxels are both in row-major order, which is quickest if the strides of the
// voxels' axes descend.
func NewScan(a Array, mask []byte) (*Scan, error) {
	element, known := elements[a.Type]
	if !known {
		return nil, fmt.Errorf("the samples have the type %s: they must be real numbers", a.Type)
	}
	volumeAxis := len(a.Shape) - 1
	s := &Scan{origin: a.Pointer(), volumes: a.Shape[volumeAxis], volumeStep: a.Strides[volumeAxis], element: element}
	if volumeAxis == 0 {
		s.addLine(0, 1, mask)
		return s, nil
	}

	lineAxis := volumeAxis - 1
	length := a.Shape[lineAxis]
	s.voxelStep = a.Strides[lineAxis]
	for line := range (Array{Shape: a.Shape[:lineAxis]}).Len() {
		offset := 0
		for axis, rest := lineAxis-1, line; axis >= 0; axis-- {
			offset += rest % a.Shape[axis] * a.Strides[axis]
			rest /= a.Shape[axis]
		}
		s.addLine(offset, length, mask)
		if mask != nil {
			mask = mask[length:]
		}
	}
	return s, nil
}

// addLine chooses among the voxels of one line, whose flags begin the mask.
func (s *Scan) addLine(offset, length int, mask []byte) {
	if mask == nil {
		s.addRun(offset, length)
		return
	}
	for at := 0; at < length; {
		skipped := bytes.IndexByte(mask[at:length], 1)
		if skipped < 0 {
			return
		}
		at += skipped
		n := bytes.IndexByte(mask[at:length], 0)
		if n < 0 {
			n = length - at
		}
		s.addRun(offset+at*s.voxelStep, n)
		at += n
	}
}

func (s *Scan) addRun(offset, n int) {
	last := len(s.runs) - 1
	if last >= 0 && offset == s.runs[last].offset+s.runs[last].n*s.voxelStep {
		s.runs[last].n += n
	} else {
		s.runs = append(s.runs, run{first: s.Voxels, n: n, offset: offset})
	}
	s.Voxels += n
}

// Len returns the number of chosen samples.
func (s *Scan) Len() int { return s.Voxels * s.volumes }

// Stored returns the type of the planes that Gather fills.
func (s *Scan) Stored() device.Type { return s.element.stored }

// Gather gives each row of dst one volume of the n chosen voxels from first on.
func (s *Scan) Gather(dst device.Planes, volumes []int, first, n int) {
	if n == 0 {
		return
	}
	from := sort.Search(len(s.runs), func(i int) bool { return s.runs[i].first > first }) - 1
	to := sort.Search(len(s.runs), func(i int) bool { return s.runs[i].first >= first+n })
	s.element.gather(chunk{scan: s, dst: dst, volumes: volumes, first: first, n: n, runs: s.runs[from:to]})
}

// chunk is one call of Gather.
type chunk struct {
	scan     *Scan
	dst      device.Planes
	volumes  []int
	first, n int
	runs     []run // of which the first and last may reach beyond the chunk
}

// part returns the lanes that a run fills, and the first one's sample of volume 0.
func (c *chunk) part(r run) (from, to int, source unsafe.Pointer) {
	from = max(r.first-c.first, 0)
	to = min(r.first+r.n-c.first, c.n)
	return from, to, unsafe.Add(c.scan.origin, r.offset+(c.first+from-r.first)*c.scan.voxelStep)
}
