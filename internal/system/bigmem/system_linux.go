package bigmem

import (
	"io/fs"
	"math"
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

// room returns how much more the heap can hold under the tightest limit.
func room(h heap) (bytes int64, known bool) {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0, false
	}
	root := os.DirFS("/")
	status := readFields(root, "proc/self/status")
	machine := (int64(info.Totalram) + int64(info.Totalswap)) * int64(info.Unit)
	bytes = cgroupLimit(root, machine, status["RssAnon:"]<<10) - h.inUse

	// Some cluster schedulers limit the address space instead of using a group.
	// Go has reserved about a gigabyte of it before main begins.
	for resource, field := range map[int]string{unix.RLIMIT_AS: "VmSize:", unix.RLIMIT_DATA: "VmData:"} {
		if limit, limited := resourceLimit(resource); limited {
			unmapped := max(reservedBytes, limit-status[field]<<10-growthBytes)
			bytes = min(bytes, unmapped+h.idle)
		}
	}
	return bytes, true
}

const (
	// growthBytes is address space that the heap cannot count on: it grows in steps
	// of 64 MiB, and threads that start later need stacks.
	growthBytes = 80 << 20
	// reservedBytes is what is left of the last step, on average. It lets small jobs try.
	reservedBytes = 32 << 20
)

// HardLimit returns the lower of the limits that ulimit -v and -d set. Beyond
// it, the Go runtime ends the process.
func HardLimit() (bytes int64, limited bool) {
	space, spaceLimited := resourceLimit(unix.RLIMIT_AS)
	data, dataLimited := resourceLimit(unix.RLIMIT_DATA)
	return min(space, data), spaceLimited || dataLimited
}

func resourceLimit(resource int) (bytes int64, limited bool) {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
		return math.MaxInt64, false
	}
	return int64(limit.Cur), true
}

// cgroupLimit lowers limit to what other processes leave of the limit of the
// control group and of every group above it, in version 1 or 2. This process
// holds own bytes of them. Cached files do not count, since they give way.
func cgroupLimit(root fs.FS, limit, own int64) int64 {
	memberships, err := fs.ReadFile(root, "proc/self/cgroup")
	if err != nil {
		return limit
	}
	for line := range strings.Lines(string(memberships)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 {
			continue
		}
		var mount, file, held string
		switch fields[1] {
		case "":
			mount, file, held = "sys/fs/cgroup", "memory.max", "anon"
		case "memory":
			mount, file, held = "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"
		default:
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			if n, ok := readNumber(root, path.Join(mount, group, file)); ok && n < unlimited {
				others := readFields(root, path.Join(mount, group, "memory.stat"))[held] - own
				limit = min(limit, n-max(0, others))
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}

// unlimited is below the huge number by which version 1 says that there is no limit.
const unlimited = 1 << 60

// readFields reads lines of a name and a number. A file that cannot be read has none.
func readFields(root fs.FS, name string) map[string]int64 {
	text, _ := fs.ReadFile(root, name)
	numbers := map[string]int64{}
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) >= 2 {
			numbers[words[0]], _ = strconv.ParseInt(words[1], 10, 64) // zero for text
		}
	}
	return numbers
}

func readNumber(root fs.FS, name string) (n int64, ok bool) {
	text, err := fs.ReadFile(root, name)
	if err != nil {
		return 0, false
	}
	n, err = strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	return n, err == nil && n > 0
}
