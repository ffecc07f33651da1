package bigmem

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

func adviseHugePages(b []byte) {
	page := uintptr(os.Getpagesize())
	toBoundary := -uintptr(unsafe.Pointer(&b[0])) & (page - 1)
	// A kernel without huge pages refuses, and the memory works all the same.
	_ = unix.Madvise(b[toBoundary:], unix.MADV_HUGEPAGE)
}

func memoryLimit() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	//nolint:unconvert // the fields are narrower on 32-bit machines
	limit := uint64(info.Totalram) + uint64(info.Totalswap)
	limit *= uint64(info.Unit)
	// Some cluster schedulers limit the address space instead of using a group.
	var space unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &space) == nil {
		limit = min(limit, space.Cur)
	}
	return cgroupLimit(os.DirFS("/"), int64(limit))
}

// cgroupLimit lowers limit to that of the process's control group and of every
// group above it, in version 1 or 2.
func cgroupLimit(root fs.FS, limit int64) int64 {
	memberships, err := fs.ReadFile(root, "proc/self/cgroup")
	if err != nil {
		return limit
	}
	for line := range strings.Lines(string(memberships)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 {
			continue
		}
		var mount, file string
		switch fields[1] {
		case "":
			mount, file = "sys/fs/cgroup", "memory.max"
		case "memory":
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		default:
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			if n, ok := readNumber(root, path.Join(mount, group, file)); ok {
				limit = min(limit, n)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}

func readNumber(root fs.FS, name string) (n int64, ok bool) {
	text, err := fs.ReadFile(root, name)
	if err != nil {
		return 0, false
	}
	n, err = strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	return n, err == nil && n > 0
}
