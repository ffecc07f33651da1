//go:build !linux && !darwin

package bigmem

func adviseHugePages([]byte) {}

func room(heap) (bytes int64, known bool) { return 0, false }
