//go:build !(amd64 || arm64) || purego

package strided

func prefetch(uintptr, int) {}
