//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/conefit/conefit/internal/testkit/clitest"
)

// program is the built binary. These tests need processes, for signals and limits.
var program string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "conefit")
	if err != nil {
		panic(err)
	}
	program = filepath.Join(folder, "conefit")
	if output, err := exec.Command("go", "build", "-o", program, ".").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v: %s", err, output))
	}
	code := m.Run()
	_ = os.RemoveAll(folder)
	os.Exit(code)
}

// hangLimit ends a process that would never end. It is no measure of speed.
const hangLimit = time.Minute

type process struct {
	*exec.Cmd
	stderr strings.Builder
}

// start runs conefit with the arguments, after the shell has run the preamble.
func start(t *testing.T, preamble, arguments string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), "sh", "-c", preamble+"\nexec \"$0\" "+arguments, program)}
	p.Stderr = &p.stderr
	clitest.Must(t, p.Start())
	return p
}

func (p *process) finish(t *testing.T) clitest.Outcome {
	t.Helper()
	defer time.AfterFunc(hangLimit, func() { _ = p.Process.Kill() }).Stop()
	if err := p.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return clitest.Outcome{Code: p.ProcessState.ExitCode(), Stderr: p.stderr.String()}
}

func (p *process) stop(t *testing.T, signal os.Signal) clitest.Outcome {
	t.Helper()
	clitest.Must(t, p.Process.Signal(signal))
	return p.finish(t)
}

func waitUntil(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for began := time.Now(); !happened(); time.Sleep(time.Millisecond) {
		if time.Since(began) > hangLimit {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
