//go:build unix

package outfile

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"syscall"
)

// isRunning says yes when in doubt.
func isRunning(pid int) bool {
	if errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
		return false
	}
	// A killed process keeps its id until it is waited for, which in a container may be never.
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return !bytes.Contains(status, []byte("\nState:\tZ"))
}
