// Package cli is the command line: the root command here, and a package below
// for each command. Only this tree knows of flags, the terminal, exit codes and
// process-wide settings.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/conefit/conefit/internal/cli/console"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// Main runs a process's command line, program name first, on the standard
// streams, and returns its exit code.
func Main(argv []string) int {
	if code, supervised := supervise(); supervised {
		return code
	}
	collectBeforeMemoryEnds()
	return interruptibly(func(ctx context.Context) int {
		return Run(ctx, withImpliedCommand(argv), os.Stdout, os.Stderr)
	})
}

// collectBeforeMemoryEnds keeps garbage from using up a limit that the data fit in.
func collectBeforeMemoryEnds() {
	if available, known := bigmem.Available(); known {
		before := debug.SetMemoryLimit(-1) // a negative limit only asks
		debug.SetMemoryLimit(min(before, max(available/10*9, leastMemoryLimit)))
	}
}

// leastMemoryLimit keeps the collector from running without pause.
const leastMemoryLimit = 32 << 20

// Run carries out a command line and returns its exit code.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	terminal := &console.Console{Stdout: stdout, Stderr: stderr, CommandLine: args}
	root := rootCommand(terminal)
	root.SetArgs(args)
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exit.CodeDone
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		fmt.Fprintln(stderr, "conefit: interrupted; no output was written")
		return exit.CodeFailed
	case !terminal.Started():
		fmt.Fprintf(stderr, "conefit: %v\nRun '%s --help' for usage.\n", err, command.CommandPath())
		return exit.CodeBadInput
	}
	fmt.Fprintln(stderr, "conefit:", err)
	return exit.Code(err)
}
