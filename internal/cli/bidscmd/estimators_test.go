package bidscmd_test

import (
	"os"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/mri/cohort"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

func TestTheDefaultFitOfOneShellIsWLS(t *testing.T) {
	newStudy(t)
	for _, step := range []struct{ flags, want string }{
		{"--fit wls", "FFFF"},
		{"", "ssss"},
		{"--floor 0 --bvalue-scaling auto", "ssss"},
		{"--floor 1e-4", "FFFF"},
		{"--floor 1e-4", "ssss"},
		{"--floor 1e-4 --bvalue-scaling no", "FFFF"},
	} {
		if got := statuses(t, exit.CodeDone, step.flags); got != step.want {
			t.Fatalf("%q: got %s, want %s", step.flags, got, step.want)
		}
	}
}

func TestSeveralShellsFittedByWLSAreFittedAgainByDefault(t *testing.T) {
	t.Setenv("SLURM_ARRAY_TASK_ID", "")
	scantest.New(scantest.Fibre, 0, 1000, 2000).Save(t)
	clitest.Must(t, os.MkdirAll("study/sub-01/dwi", 0o777))
	for _, name := range []string{"dwi.nii", "dwi.bval", "dwi.bvec"} {
		clitest.Must(t, os.Rename(name, "study/sub-01/dwi/sub-01_"+name))
	}
	if got := statuses(t, exit.CodeDone, "--fit wls") + statuses(t, exit.CodeDone, "--fit wls"); got != "Fs" {
		t.Fatalf("an explicit wls gave %s", got)
	}

	clitest.Run(t, strings.Fields("bids study out participant --maps FA,MD")...).
		Expect(t, exit.CodeDone, "is fitted again: it has several shells")
	text := clitest.ReadText(t, "out/sub-01/dwi/sub-01_model-tensor_quality.json")
	record := clitest.Decode[cohort.Record](t, clitest.Outcome{Stdout: text})
	if got := statuses(t, exit.CodeDone, ""); got != "s" || record.Recipe.Settings.Fit != "iwls" {
		t.Errorf("the run is %s, and its record names %s", got, record.Recipe.Settings.Fit)
	}
}
