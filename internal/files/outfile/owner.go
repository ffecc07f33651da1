package outfile

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A hidden file is named .conefit-MACHINE-PID-PROCESS-RANDOM and one of these.
const (
	hiddenPrefix = ".conefit-"
	newSuffix    = ".tmp"  // an output that is being written
	oldSuffix    = ".old"  // an earlier result that is being replaced
	lockSuffix   = ".lock" // a claim to commit in the folder
)

// abandonedAfter is how long the files of a process that cannot be asked after
// must lie untouched. It allows for suspended jobs and for clocks that differ.
const abandonedAfter = 24 * time.Hour

// owner is the process that made a hidden file.
type owner struct {
	machine string // the same for processes that can see one another's ids
	pid     int
	process string // tells apart processes that had one id
}

var self = sync.OnceValue(func() owner {
	// Containers may share a host name, and so may clones of one machine. What
	// a system lacks is left empty.
	host, _ := os.Hostname()
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	sum := sha256.Sum256(fmt.Append(nil, host, boot, namespace))
	return owner{machine: fmt.Sprintf("%x", sum[:8]), pid: os.Getpid(), process: rand.Text()[:8]}
})

// hiddenPath returns a path in the folder that nobody has used.
func (o owner) hiddenPath(folder, suffix string) string {
	name := fmt.Sprintf("%s%s-%d-%s-%s%s", hiddenPrefix, o.machine, o.pid, o.process, rand.Text()[:12], suffix)
	return filepath.Join(folder, name)
}

// createHidden differs from os.CreateTemp in leaving permissions to the umask.
func createHidden(folder, suffix string) (*os.File, error) {
	return os.OpenFile(self().hiddenPath(folder, suffix), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// ownerOf returns the zero owner for a name that does not tell.
func ownerOf(name string) owner {
	fields := strings.Split(strings.TrimPrefix(name, hiddenPrefix), "-")
	if len(fields) != 4 {
		return owner{}
	}
	pid, err := strconv.Atoi(fields[1])
	if err != nil || pid <= 0 {
		return owner{}
	}
	return owner{machine: fields[0], pid: pid, process: fields[2]}
}

func (o owner) isLocal() bool { return o.machine == self().machine }

// hasEnded reports that the process is known to be gone.
func (o owner) hasEnded() bool {
	if o.pid == self().pid {
		return o.isLocal() && o != self()
	}
	return o.isLocal() && !isRunning(o.pid)
}

// hiddenFiles returns the paths of those in a folder, by owner. A folder that
// cannot be listed has none.
func hiddenFiles(folder string) map[owner][]string {
	dir, err := os.Open(folder)
	if err != nil {
		return nil
	}
	names, _ := dir.Readdirnames(0)
	_ = dir.Close()
	files := map[owner][]string{}
	for _, name := range names {
		knownSuffix := slices.Contains([]string{newSuffix, oldSuffix, lockSuffix}, filepath.Ext(name))
		if strings.HasPrefix(name, hiddenPrefix) && knownSuffix {
			maker := ownerOf(name)
			files[maker] = append(files[maker], filepath.Join(folder, name))
		}
	}
	return files
}

// RemoveAbandoned removes what killed processes left in a folder.
func RemoveAbandoned(folder string) {
	for maker, paths := range hiddenFiles(folder) {
		if maker.hasEnded() || !maker.isLocal() && untouchedFor(abandonedAfter, paths...) {
			removeAll(paths)
		}
	}
}

func untouchedFor(age time.Duration, paths ...string) bool {
	for _, path := range paths {
		if info, err := os.Lstat(path); err != nil || time.Since(info.ModTime()) < age {
			return false
		}
	}
	return true
}

// removeAll drops errors: a hidden file that stays harms no result, and a later run tries again.
func removeAll(paths []string) {
	for _, path := range paths {
		_ = os.Remove(path)
	}
}
