package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/files/outfile"
)

// gracePeriod is how long a command has to stop by itself. One that waits for a
// pipe never would.
const gracePeriod = 300 * time.Millisecond

// notifyOfStop returns the signals that ask the process to stop.
func notifyOfStop() <-chan os.Signal {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	return signals
}

// interruptibly returns the command's exit code. At a signal it cancels the
// command, and if that is not enough, removes its unfinished outputs and
// returns without it.
func interruptibly(command func(context.Context) int) int {
	signals := notifyOfStop()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	finished := make(chan int, 1)
	go func() { finished <- command(ctx) }()
	select {
	case code := <-finished:
		return code
	case <-signals:
	}

	cancel()
	select {
	case code := <-finished:
		return code
	case <-time.After(gracePeriod):
	}

	// One Ctrl-C can arrive twice, through the terminal and through a parent.
	for len(signals) > 0 {
		<-signals
	}
	go func() {
		outfile.DiscardAll()
		finished <- exit.CodeFailed
	}()
	select {
	case code := <-finished:
		if code != exit.CodeFailed {
			return code
		}
	case <-signals: // the disk hangs too
	}
	tryToSay("conefit: interrupted; no output is partly written")
	return exit.CodeFailed
}

// tryToSay gives up if standard error is itself a pipe that blocks.
func tryToSay(message string) {
	said := make(chan struct{})
	go func() {
		fmt.Fprintln(os.Stderr, message)
		close(said)
	}()
	select {
	case <-said:
	case <-time.After(gracePeriod):
	}
}
