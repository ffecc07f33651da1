// Package clitest runs command lines in process, as a user would type them. It
// imports every command, so a command's tests use it from an external test package.
package clitest

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli"
)

// Outcome is what a user sees of one run.
type Outcome struct {
	Code           int
	Stdout, Stderr string
}

// Run carries out "conefit args...".
func Run(t *testing.T, args ...string) Outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	// Given nil, cobra would read the test binary's own arguments.
	args = append([]string{}, args...)
	code := cli.Run(t.Context(), args, &stdout, &stderr)
	return Outcome{code, stdout.String(), stderr.String()}
}

// Expect checks the exit code, and that standard error has all the phrases.
func (o Outcome) Expect(t *testing.T, code int, phrases ...string) Outcome {
	t.Helper()
	if o.Code != code {
		t.Fatalf("exit code %d, want %d; standard error:\n%s", o.Code, code, o.Stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(o.Stderr, phrase) {
			t.Errorf("standard error lacks %q:\n%s", phrase, o.Stderr)
		}
	}
	return o
}

// Decode reads the summary that --json printed.
func Decode[T any](t *testing.T, o Outcome) (summary T) {
	t.Helper()
	Must(t, json.Unmarshal([]byte(o.Stdout), &summary))
	return summary
}

// Must ends the test if err is not nil.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WriteText replaces a file's content.
func WriteText(t *testing.T, path, content string) {
	t.Helper()
	Must(t, os.WriteFile(path, []byte(content), 0o600))
}

// ReadText returns a file's content.
func ReadText(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	Must(t, err)
	return string(content)
}

// Listing returns a folder's entries, hidden ones included, with spaces between them.
func Listing(t *testing.T, folder string) string {
	t.Helper()
	entries, err := os.ReadDir(folder)
	Must(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}
