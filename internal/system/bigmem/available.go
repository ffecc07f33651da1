package bigmem

import (
	"runtime"
	"runtime/metrics"
)

// Available returns how many more bytes this process can allocate: what it has
// left of the machine's memory, or of its control group's or address space's
// limit if that is less. It is known on Linux and macOS.
func Available() (bytes int64, known bool) {
	h := readHeap()
	bytes, known = room(h)
	// Garbage counts as in use, so it is collected where it could change the answer much.
	if known && h.objects > max(bytes/8, hugePage) {
		runtime.GC()
		bytes, known = room(readHeap())
	}
	return max(0, bytes), known
}

// heap is the Go runtime's memory, in bytes.
type heap struct {
	objects int64 // live or garbage
	inUse   int64 // objects, stacks and the runtime's own tables
	idle    int64 // mapped, and free for new objects
}

func readHeap() heap {
	idle := readMetric("heap/free") + readMetric("heap/released")
	return heap{objects: readMetric("heap/objects"), inUse: readMetric("total") - idle, idle: idle}
}

func readMetric(class string) int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/" + class + ":bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
