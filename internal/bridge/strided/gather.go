package strided

import (
	"unsafe"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// gather copies samples of type S, in the order in which they lie in memory.
func gather[S bigmem.Number, T device.Element](c chunk) {
	voxelStep, volumeStep := c.scan.voxelStep, c.scan.volumeStep
	if max(volumeStep, -volumeStep) < max(voxelStep, -voxelStep) {
		gatherByVoxel[S, T](c)
		return
	}
	_, sameType := any(S(0)).(T)
	adjacent := sameType && voxelStep == int(unsafe.Sizeof(S(0)))
	for row, volume := range c.volumes {
		lanes := device.Row[T](c.dst, row)
		for _, r := range c.runs {
			from, to, source := c.part(r)
			source = unsafe.Add(source, volume*volumeStep)
			if adjacent {
				size := (to - from) * voxelStep
				prefetch(uintptr(source)+uintptr(volumeStep), size)
				copy(unsafe.Slice((*byte)(unsafe.Pointer(&lanes[from])), size), unsafe.Slice((*byte)(source), size))
				continue
			}
			for i := range lanes[from:to] {
				lanes[from+i] = T(*(*S)(unsafe.Add(source, i*voxelStep)))
			}
		}
	}
}

// gatherByVoxel transposes a scan in which a voxel's samples are together.
func gatherByVoxel[S bigmem.Number, T device.Element](c chunk) {
	const group, ahead, mostPrefetched = 4, 4 << 10, 8 << 10
	planes, stride := device.Flat[T](c.dst)
	voxelStep, volumeStep := c.scan.voxelStep, c.scan.volumeStep
	for _, r := range c.runs {
		lane, end, source := c.part(r)
		for ; lane+group <= end; lane += group {
			prefetch(uintptr(source)+ahead, min(group*voxelStep, mostPrefetched))
			transposeFour[S](planes[lane:], stride, source, voxelStep, volumeStep, c.volumes)
			source = unsafe.Add(source, group*voxelStep)
		}
		for ; lane < end; lane++ {
			for row, volume := range c.volumes {
				planes[row*stride+lane] = T(*(*S)(unsafe.Add(source, volume*volumeStep)))
			}
			source = unsafe.Add(source, voxelStep)
		}
	}
}

// transposeFour is apart from its caller so that its variables stay in registers.
func transposeFour[S bigmem.Number, T device.Element](
	planes []T, stride int, source unsafe.Pointer, voxelStep, volumeStep int, volumes []int,
) {
	for row, volume := range volumes {
		lanes := (*[4]T)(planes[row*stride:])
		first := unsafe.Add(source, volume*volumeStep)
		third := unsafe.Add(first, 2*voxelStep)
		lanes[0] = T(*(*S)(first))
		lanes[1] = T(*(*S)(unsafe.Add(first, voxelStep)))
		lanes[2] = T(*(*S)(third))
		lanes[3] = T(*(*S)(unsafe.Add(third, voxelStep)))
	}
}

// gatherDecoded copies samples for which Go has no type.
func gatherDecoded[T device.Element](c chunk, decode func(unsafe.Pointer) T) {
	for row, volume := range c.volumes {
		lanes := device.Row[T](c.dst, row)
		for _, r := range c.runs {
			from, to, source := c.part(r)
			source = unsafe.Add(source, volume*c.scan.volumeStep)
			for i := range lanes[from:to] {
				lanes[from+i] = decode(unsafe.Add(source, i*c.scan.voxelStep))
			}
		}
	}
}
