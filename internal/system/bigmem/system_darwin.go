package bigmem

import "golang.org/x/sys/unix"

func adviseHugePages([]byte) {}

func room(h heap) (bytes int64, known bool) {
	machine, err := unix.SysctlUint64("hw.memsize")
	return int64(machine) - h.inUse, err == nil
}
