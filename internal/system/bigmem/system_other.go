//go:build !linux && !darwin

package bigmem

func adviseHugePages([]byte) {}

func memoryLimit() int64 { return 0 }
