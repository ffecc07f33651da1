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

func newStudyOfTwoShells(t *testing.T) {
	t.Helper()
	t.Setenv("SLURM_ARRAY_TASK_ID", "")
	scantest.New(scantest.Fibre, 0, 1000, 2000).Save(t)
	clitest.Must(t, os.MkdirAll("study/sub-01/dwi", 0o777))
	for _, name := range []string{"dwi.nii", "dwi.bval", "dwi.bvec"} {
		clitest.Must(t, os.Rename(name, "study/sub-01/dwi/sub-01_"+name))
	}
}

func TestSeveralShellsFittedByWLSAreFittedAgainByDefault(t *testing.T) {
	newStudyOfTwoShells(t)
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

// complaints returns what a level of the study's command prints on standard error.
func complaints(t *testing.T, levelAndFlags string) string {
	t.Helper()
	return clitest.Run(t, strings.Fields("bids study out "+levelAndFlags)...).Expect(t, exit.CodeDone).Stderr
}

func TestFlawedRunsOfTheFirstReleaseAreNamedOnce(t *testing.T) {
	const advice = "--force corrects them"
	for _, test := range []struct {
		fit    string
		study  func(*testing.T)
		level  string
		phrase string // empty for maps that are right
	}{
		{fit: "robust", study: newStudy, level: "participant --maps FA,MD --fit robust", phrase: "4 finished runs"},
		{fit: "robust", study: newStudy, level: "group", phrase: "reject good b=0"},
		{fit: "wls", study: newStudyOfTwoShells, level: "group", phrase: "several shells"},
		{fit: "wls", study: newStudyOfTwoShells, level: "participant --maps FA,MD --fit wls"},
		{fit: "wls --bmax 1000", study: newStudyOfTwoShells, level: "group"},
		{fit: "nlls", study: newStudy, level: "group"},
	} {
		test.study(t)
		statuses(t, exit.CodeDone, "--fit "+test.fit)
		if got := complaints(t, test.level); strings.Contains(got, "earlier release") {
			t.Errorf("%s, %s, of a new fit: %s", test.fit, test.level, got)
		}
		dropChecksums(t)
		got := complaints(t, test.level)
		if strings.Count(got, advice) != min(1, len(test.phrase)) || !strings.Contains(got, test.phrase) {
			t.Errorf("%s, %s: %s", test.fit, test.level, got)
		}
		if strings.Contains(got, "--force renews") != (test.level != "group") {
			t.Errorf("%s, %s, of the sidecars: %s", test.fit, test.level, got)
		}
	}
}

func TestMapsLeftFromAnotherFitAreNamed(t *testing.T) {
	newStudyOfTwoShells(t)
	const left = "1 file from an earlier, different fit (sub-01_model-tensor_param-md_dwimap.nii.gz)"
	for _, step := range []struct {
		flags string
		named bool
	}{
		{flags: "--maps FA"},
		{flags: "--maps MD"}, // the FA that stays is of the same fit
		{flags: "--maps FA --fit ols", named: true},
		{flags: "--maps FA --fit nlls"},
	} {
		got := complaints(t, "participant "+step.flags)
		if strings.Contains(got, left) != step.named || strings.Contains(got, "different fit") != step.named {
			t.Errorf("%s: %s", step.flags, got)
		}
	}
}
