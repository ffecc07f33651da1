//go:build (amd64 || arm64) && !purego

package strided

// prefetch asks for some bytes, which need not exist. A gather jumps between voxels
// or volumes, which the processor's own prefetching follows badly.
func prefetch(address uintptr, bytes int)
