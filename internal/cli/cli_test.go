package cli_test

import (
	"context"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
	"github.com/conefit/conefit/nifti"
)

func TestBadUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, phrase := range map[string]string{
		"dtu":                            "unknown command",
		"demo extra":                     "extra",
		"dti":                            "name the diffusion image",
		"dti a.nii":                      "-o PREFIX",
		"dti a.nii -o s --maps FA MD":    "--maps needs commas",
		"dti a.nii -o s --maps FA,XY":    `"XY"`,
		"dti a.nii -o s --maps ,":        "at least one map",
		"dti a.nii -o s --mask=":         "the path is empty",
		"dti a.nii -o s --fit best":      "ols, wls, iwls",
		"dti a.nii -o s --bmax NaN":      "positive b-value",
		"dti a.nii -o s --zero-vector x": "refuse, b0, trace",
		"dti a.nii -o s --threads -1":    "whole number",
		"dti a.nii -o s --backend x":     "avx2",
	} {
		got := clitest.Run(t, strings.Fields(line)...).Expect(t, exit.CodeBadInput, phrase, "--help")
		if got.Stdout != "" {
			t.Errorf("%s: printed %q", line, got.Stdout)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for line, want := range map[string]string{
		"":           "Exit codes",
		"dti --help": "--bmax B",
		"--version":  "conefit version ",
	} {
		got := clitest.Run(t, strings.Fields(line)...).Expect(t, exit.CodeDone)
		if !strings.Contains(got.Stdout, want) {
			t.Errorf("%q printed %q", line, got.Stdout)
		}
	}
}

func TestUncertifiedVoxelsAreWrittenAndExitWith3(t *testing.T) {
	// Samples spread over forty decades give weights that defeat float64.
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	random := rand.New(rand.NewPCG(1, 2))
	samples := make([]float32, 500*10)
	for i := range samples {
		samples[i] = float32(math.Pow(10, 40*random.Float64()-20))
	}
	scantest.WriteImage(t, "dwi.nii", nifti.Header{Shape: []int{500, 1, 1, 10}}, samples)

	got := scantest.RunDTI(t, "--maps", "status", "--json").Expect(t, exit.CodeNotConverged, "not certified")
	flagged := 0
	for _, status := range scantest.ReadMap(t, "status") {
		if int(status)&dti.StatusUncertified != 0 {
			flagged++
		}
	}
	if reported := clitest.Decode[scan.Summary](t, got).Uncertified; flagged != reported {
		t.Errorf("%d voxels are flagged, but %d reported", flagged, reported)
	}
}

// interrupter cancels a run at its first warning, when its outputs are reserved.
type interrupter struct {
	strings.Builder
	cancel context.CancelFunc
}

func (i *interrupter) Write(p []byte) (int, error) {
	i.cancel()
	return i.Builder.Write(p)
}

func TestInterruptionKeepsEarlierResults(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000, 3000).Save(t)
	scantest.RunDTI(t, "--maps", "FA").Expect(t, exit.CodeDone)
	clitest.WriteText(t, "out/s_FA.nii.gz", "earlier")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stderr := &interrupter{cancel: cancel}
	code := cli.Run(ctx, strings.Fields("dti dwi.nii -o out/s"), io.Discard, stderr)
	clitest.Outcome{Code: code, Stderr: stderr.String()}.Expect(t, exit.CodeFailed, "interrupted")
	if got := clitest.Listing(t, "out"); got != "s_FA.nii.gz" || clitest.ReadText(t, "out/s_FA.nii.gz") != "earlier" {
		t.Errorf("left %s, or changed it", got)
	}
}
