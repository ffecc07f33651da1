// Package scancli is what the commands that fit scans share: their flags, the
// advice that names a flag for each error, and the closing summary.
package scancli

import (
	"regexp"
	"runtime/debug"
	"strings"

	"github.com/conefit/conefit/internal/cli/console"
	"github.com/conefit/conefit/internal/mri/scan"
)

// Host lends the console and the process to a fit.
func Host(c *console.Console, advice Advice) scan.Host {
	return scan.Host{
		Backend:     c.Backend,
		Threads:     c.Threads,
		Command:     shellLine(c.CommandLine),
		Progress:    c.NewProgress(),
		Explain:     advice.Explain,
		Warn:        c.Warn,
		LimitMemory: limitMemory,
	}
}

// limitMemory makes the collector run as the process outgrows its data, until
// restore is called. By default the compressors' garbage could double the heap.
func limitMemory(dataBytes int64) (restore func()) {
	before := debug.SetMemoryLimit(-1) // a negative limit only asks
	debug.SetMemoryLimit(min(before, dataBytes+scan.WorkingBytes))
	return func() { debug.SetMemoryLimit(before) }
}

// shellLine returns a command that a POSIX shell reads back as the arguments.
func shellLine(args []string) string {
	plain := regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	words := []string{"conefit"}
	for _, arg := range args {
		if !plain.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}
