package cli

import (
	"fmt"
	"runtime/debug"

	"github.com/conefit/conefit/internal/system/bigmem"
)

// workingBytes is allowed beyond the samples and the maps.
const workingBytes = 64 << 20

// limitMemory makes the collector run as the process outgrows its data, until
// restore is called. By default the compressors' garbage could double the heap.
func limitMemory(dataBytes int64) (restore func()) {
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, dataBytes+workingBytes))
	return func() { debug.SetMemoryLimit(before) }
}

func (j tensorJob) mapBytes(voxels int) (bytes int64) {
	for _, m := range j.maps() {
		bytes += 4 * int64(m.Components()) * int64(voxels)
	}
	return bytes
}

// checkRoomForMaps turns a certain crash into an error. The reader does the
// same for the samples.
func checkRoomForMaps(job tensorJob, voxels int) error {
	need := job.mapBytes(voxels)
	if need <= workingBytes {
		return nil
	}
	if limit, known := bigmem.Available(); known && need > limit {
		return fmt.Errorf("%s: the maps need %d MiB of memory, but there are only %d MiB: use a --mask, or fewer --maps", job.image, need>>20, limit>>20)
	}
	return nil
}
