package cli

import (
	"context"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/exit"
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
		if got := conefit(t, strings.Fields(line)...).expect(t, exit.CodeBadInput, phrase, "--help"); got.stdout != "" {
			t.Errorf("%s: printed %q", line, got.stdout)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for line, want := range map[string]string{"": "Exit codes", "dti --help": "--bmax B", "--version": "conefit version "} {
		if got := conefit(t, strings.Fields(line)...).expect(t, exit.CodeDone); !strings.Contains(got.stdout, want) {
			t.Errorf("%q printed %q", line, got.stdout)
		}
	}
}

func TestUncertifiedVoxelsAreWrittenAndExitWith3(t *testing.T) {
	// Samples spread over forty decades give weights that defeat float64.
	newScan(fibre, 0, 1000).save(t)
	random := rand.New(rand.NewPCG(1, 2))
	samples := make([]float32, 500*10)
	for i := range samples {
		samples[i] = float32(math.Pow(10, 40*random.Float64()-20))
	}
	writeImage(t, "dwi.nii", nifti.Header{Shape: []int{500, 1, 1, 10}}, samples)

	got := fit(t, "--maps", "status", "--json").expect(t, exit.CodeNotConverged, "not certified")
	flagged := 0
	for _, status := range readMap(t, "status") {
		if int(status)&dti.StatusUncertified != 0 {
			flagged++
		}
	}
	if reported := decode[tensorSummary](t, got).Uncertified; flagged != reported {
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
	newScan(fibre, 0, 1000, 3000).save(t)
	fit(t, "--maps", "FA").expect(t, exit.CodeDone)
	writeText(t, "out/s_FA.nii.gz", "earlier")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stderr := &interrupter{cancel: cancel}
	code := Run(ctx, strings.Fields("dti dwi.nii -o out/s"), io.Discard, stderr)
	outcome{code: code, stderr: stderr.String()}.expect(t, exit.CodeFailed, "interrupted")
	if got := listing(t, "out"); got != "s_FA.nii.gz" || readText(t, "out/s_FA.nii.gz") != "earlier" {
		t.Errorf("left %s, or changed it", got)
	}
}
