// Package console holds what every command shares: the streams, the global
// flags, warnings, the closing summary and the progress bar.
package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/engine"
)

// Console is one run of the program.
type Console struct {
	Stdout, Stderr io.Writer
	// CommandLine holds the arguments after the program's name.
	CommandLine []string

	// The global flags. Within an Action, Threads is the true number, never 0.
	Backend     batch.Backend
	Threads     int
	Quiet, JSON bool

	started bool
}

// AddFlags adds the flags that every command takes.
func (c *Console) AddFlags(flags *pflag.FlagSet) {
	backend := flagvalue.Parsed(&c.Backend, "auto", batch.ParseBackend)
	flags.Var(backend, "backend", "back end's `NAME`: "+strings.Join(engine.BackendNames(), ", "))
	flags.Var(flagvalue.Parsed(&c.Threads, "", parseThreads), "threads", "use at most `N` cores (default all)")
	flags.BoolVarP(&c.Quiet, "quiet", "q", false, "print only warnings and errors")
	flags.BoolVar(&c.JSON, "json", false, "print the summary as one JSON object")
}

func parseThreads(s string) (int, error) {
	n, err := strconv.Atoi(s)
	if err != nil || n < 0 {
		return 0, errors.New("give a whole number of cores, or 0 for all")
	}
	return n, nil
}

// Action makes a command's RunE, which calls body once the global flags have
// taken effect.
func (c *Console) Action(body func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		c.started = true
		if err := c.Backend.Check(); err != nil {
			return exit.BadInput(fmt.Errorf("--backend %v: %w; --backend auto picks one that works", c.Backend, err))
		}
		cores := runtime.GOMAXPROCS(0)
		if c.Threads == 0 || c.Threads >= cores {
			c.Threads = cores
		} else {
			// This binds the compressors and the garbage collector too.
			runtime.GOMAXPROCS(c.Threads)
			defer runtime.GOMAXPROCS(cores)
		}
		return body(command.Context(), args)
	}
}

// Started reports whether an Action has begun. Any error before that is one of
// the command line.
func (c *Console) Started() bool { return c.started }

// Warn prints a warning, even under --quiet.
func (c *Console) Warn(message string) { fmt.Fprintln(c.Stderr, "conefit: warning:", message) }

// WarnAll prints each message as a warning.
func (c *Console) WarnAll(messages []string) {
	for _, message := range messages {
		c.Warn(message)
	}
}

// Report prints a command's closing summary in the form that the flags ask for.
func (c *Console) Report(summary fmt.Stringer) (err error) {
	switch {
	case c.JSON:
		encoder := json.NewEncoder(c.Stdout)
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(summary)
	case !c.Quiet:
		_, err = fmt.Fprint(c.Stdout, summary)
	}
	if err != nil {
		return fmt.Errorf("the outputs are written, but the summary could not be: %w", err)
	}
	return nil
}
