//go:build unix

package main

import (
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

// openPipe makes a named pipe, starts the process, and returns once both have it open.
func openPipe(t *testing.T, flag int, preamble, arguments string) (*process, *os.File) {
	t.Helper()
	clitest.Must(t, syscall.Mkfifo("pipe", 0o600))
	p := start(t, preamble, arguments)
	pipe, err := os.OpenFile("pipe", flag, 0)
	clitest.Must(t, err)
	t.Cleanup(func() { _ = pipe.Close() })
	return p, pipe
}

func TestOneSignalEndsAWaitForInput(t *testing.T) {
	for _, arguments := range []string{
		"edm nearest pipe -o out/x.csv",
		"lle pipe -o out/x.csv",
		"project --operator pipe --targets dwi.bval -o out/x.csv",
		"iqep --mass pipe --stiffness k --values l --vectors x -o out/x",
		"dti dwi.nii --bvals pipe -o out/x",
	} {
		t.Run(strings.Fields(arguments)[0], func(t *testing.T) {
			scantest.New(scantest.Fibre, 0, 1000).Save(t)
			p, _ := openPipe(t, os.O_WRONLY, "", arguments)
			p.stop(t, os.Interrupt).Expect(t, exit.CodeFailed, "interrupted")
			if _, err := os.Stat("out"); err == nil {
				t.Error("the output's folder is left")
			}
		})
	}
}

func TestOneSignalEndsAWaitToPrint(t *testing.T) {
	t.Chdir(t.TempDir())
	const points = 200 // whose matrix is more than a pipe holds
	var distances strings.Builder
	for i := range points {
		for j := range i {
			fmt.Fprintf(&distances, "p%d,p%d,%v\n", i, j, float64(i-j)/7)
		}
	}
	clitest.WriteText(t, "d.csv", distances.String())
	// Standard error blocks too, so that the parting message cannot be printed.
	p, pipe := openPipe(t, os.O_RDONLY, "", "edm nearest d.csv -q >pipe 2>&1")
	_, err := pipe.Read(make([]byte, 1))
	clitest.Must(t, err)
	p.stop(t, os.Interrupt).Expect(t, exit.CodeFailed)
}

func TestNohupIsRespected(t *testing.T) {
	t.Chdir(t.TempDir())
	p, pipe := openPipe(t, os.O_WRONLY, "trap '' HUP", "edm nearest pipe -o x.csv")
	clitest.Must(t, p.Process.Signal(syscall.SIGHUP))
	_, err := pipe.WriteString("0,3,4\n3,0,5\n4,5,0\n")
	clitest.Must(t, err)
	clitest.Must(t, pipe.Close())
	p.finish(t).Expect(t, exit.CodeDone)
}

// startWriting returns a slow run, and its temporary file once that has some content.
func startWriting(t *testing.T) (p *process, temporary string) {
	t.Helper()
	t.Chdir(t.TempDir())
	clitest.Must(t, os.Mkdir("out", 0o777))
	clitest.WriteText(t, "out/x.csv", "earlier")
	clitest.WriteText(t, "m.csv", "2,0,0\n0,1,0\n0,0,3\n")
	clitest.WriteText(t, "c.csv", strings.Repeat("1.5,4.5,-2.5\n", 500_000))
	p = start(t, "", "project --operator m.csv --targets c.csv --block 1 --threads 1 -o out/x.csv")
	waitUntil(t, "the output is begun", func() bool {
		hidden, _ := filepath.Glob("out/.conefit-*")
		if len(hidden) == 0 {
			return false
		}
		temporary = hidden[0]
		info, err := os.Stat(temporary)
		return err == nil && info.Size() > 0
	})
	return p, temporary
}

func TestSignalsLeaveOnlyEarlierResults(t *testing.T) {
	for _, sent := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		t.Run(sent.String(), func(t *testing.T) {
			if sent == syscall.SIGHUP && signal.Ignored(sent) {
				t.Skip("the tests run under nohup")
			}
			p, _ := startWriting(t)
			p.stop(t, sent).Expect(t, exit.CodeFailed, "interrupted")
			if got := clitest.Listing(t, "out"); got != "x.csv" || clitest.ReadText(t, "out/x.csv") != "earlier" {
				t.Errorf("left %s, or changed it", got)
			}
		})
	}
}

func TestALaterRunClearsUpAfterAKillButNotBefore(t *testing.T) {
	p, temporary := startWriting(t)
	clitest.Must(t, p.Process.Signal(syscall.SIGSTOP))
	clitest.WriteText(t, "d.csv", "0,3,4\n3,0,5\n4,5,0\n")
	const later = "edm nearest d.csv -o out/y.csv"
	start(t, "", later).finish(t).Expect(t, exit.CodeDone)
	if _, err := os.Stat(temporary); err != nil {
		t.Errorf("a live run lost its file: %v", err)
	}
	p.stop(t, os.Kill)
	start(t, "", later).finish(t).Expect(t, exit.CodeDone)
	if got := clitest.Listing(t, "out"); got != "x.csv y.csv" {
		t.Errorf("left %s", got)
	}
}

func TestTwoRunsOnOnePrefixLeaveTheMapsOfOne(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	// Other b-values change every one of these maps.
	clitest.WriteText(t, "other.bval", strings.ReplaceAll(clitest.ReadText(t, "dwi.bval"), "1000", "700"))
	const first, second = "dti dwi.nii --maps MD,L1,L2,L3,tensor -o out/s", " --bvals other.bval"
	maps := func() (all string) {
		for name := range strings.FieldsSeq(clitest.Listing(t, "out")) {
			all += name + clitest.ReadText(t, "out/"+name)
		}
		return all
	}
	var alone []string
	for _, arguments := range []string{first, first + second} {
		start(t, "", arguments).finish(t).Expect(t, exit.CodeDone)
		alone = append(alone, maps())
	}
	if alone[0] == alone[1] {
		t.Fatal("the two runs give the same maps")
	}
	for trial := range 30 {
		a, b := start(t, "", first), start(t, "", first+second)
		a.finish(t).Expect(t, exit.CodeDone)
		b.finish(t).Expect(t, exit.CodeDone)
		if !slices.Contains(alone, maps()) {
			t.Fatalf("trial %d left a mixture in %s", trial, clitest.Listing(t, "out"))
		}
	}
}
