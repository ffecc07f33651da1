package bidscmd_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

// newStudy makes three participants who inherit one gradient table. The second
// has two sessions, and the third a mask of one voxel.
func newStudy(t *testing.T) {
	t.Helper()
	t.Setenv("SLURM_ARRAY_TASK_ID", "")
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	for _, image := range []string{
		"sub-01/dwi/sub-01",
		"sub-02/ses-a/dwi/sub-02_ses-a",
		"sub-02/ses-b/dwi/sub-02_ses-b",
		"sub-03/dwi/sub-03",
	} {
		clitest.Must(t, os.MkdirAll(filepath.Dir("study/"+image), 0o777))
		clitest.WriteText(t, "study/"+image+"_dwi.nii", clitest.ReadText(t, "dwi.nii"))
	}
	clitest.Must(t, os.Rename("dwi.bval", "study/dwi.bval"))
	clitest.Must(t, os.Rename("dwi.bvec", "study/dwi.bvec"))
	mask := make([]uint8, scantest.Voxels)
	mask[0] = 1
	scantest.WriteImage(t, "study/sub-03/dwi/sub-03_desc-brain_mask.nii.gz", scantest.Grid(), mask)
}

// statuses runs the participant level and returns each run's status by its initial.
func statuses(t *testing.T, code int, flags string) (initials string) {
	t.Helper()
	got := clitest.Run(t, strings.Fields("bids study out participant --json --maps FA,MD "+flags)...).Expect(t, code)
	type summary struct{ Runs []struct{ Status string } }
	for _, run := range clitest.Decode[summary](t, got).Runs {
		initials += map[string]string{"fitted": "F", "skipped": "s", "failed": "X"}[run.Status]
	}
	return initials
}

func TestCohortResumesAndSurvivesABadRun(t *testing.T) {
	newStudy(t)
	const bad, stem = "study/sub-02/ses-a/dwi/sub-02_ses-a_dwi.nii", "out/sub-03/dwi/sub-03_model-tensor_"
	good := clitest.ReadText(t, bad)
	for _, step := range []struct {
		change      func()
		flags, want string
	}{
		{func() { clitest.WriteText(t, bad, good[:400]) }, "", "FXFF"},
		{func() { clitest.WriteText(t, bad, good) }, "", "sFss"},
		{func() { clitest.Must(t, os.Remove(stem+"param-md_dwimap.nii.gz")) }, "", "sssF"},
		{func() { clitest.WriteText(t, stem+"quality.json", "{") }, "", "sssF"},
		{
			func() { clitest.WriteText(t, "study/dwi.bval", clitest.ReadText(t, "study/dwi.bval")+"\n") },
			"--participant_label 01 sub-03", "FF",
		},
		{func() {}, "--participant-label 03 --force", "F"},
		{func() {}, "--fit ols --n_cpus 1", "FFFF"},
	} {
		step.change()
		code := exit.CodeDone
		if strings.Contains(step.want, "X") {
			code = exit.CodeFailed
		}
		if got := statuses(t, code, step.flags); got != step.want {
			t.Fatalf("got %s, want %s", got, step.want)
		}
	}

	if got := clitest.Listing(t, "out/sub-03/dwi"); strings.ReplaceAll(got, "sub-03_model-tensor_", "") !=
		"param-fa_dwimap.json param-fa_dwimap.nii.gz param-md_dwimap.json param-md_dwimap.nii.gz quality.json" {
		t.Errorf("wrote %s", got)
	}
	_, fa := scantest.ReadImage(t, stem+"param-fa_dwimap.nii.gz")
	if fa[0] < 0.798 || fa[0] > 0.8 || slices.Max(fa[1:]) != 0 {
		t.Errorf("FA is %v", fa)
	}
	if !strings.Contains(clitest.ReadText(t, "out/dataset_description.json"), `"DatasetType": "derivative"`) ||
		!strings.Contains(clitest.ReadText(t, stem+"param-md_dwimap.json"), "mm^2/s") {
		t.Error("the descriptions are incomplete")
	}
}

func TestCohortShards(t *testing.T) {
	newStudy(t)
	if got := statuses(t, exit.CodeDone, "--shard 1/2") + statuses(t, exit.CodeDone, "--shard 5/9"); got != "FF" {
		t.Errorf("the first shard gave %s", got)
	}
	for key, value := range map[string]string{"ID": "1", "MIN": "0", "MAX": "1", "COUNT": "2"} {
		t.Setenv("SLURM_ARRAY_TASK_"+key, value)
	}
	got := statuses(t, exit.CodeDone, "") + statuses(t, exit.CodeDone, "--participant-label 01")
	if got != "FFs" || clitest.Listing(t, "out/sub-02") != "ses-a ses-b" {
		t.Errorf("the second task gave %s", got)
	}
}

func TestGroupTable(t *testing.T) {
	newStudy(t)
	clitest.Run(t, "bids", "study", "out", "group").Expect(t, exit.CodeBadInput, "participant level first")
	statuses(t, exit.CodeDone, "--participant-label 02,03")
	clitest.Run(t, "bids", "study", "out", "group").Expect(t, exit.CodeDone, "sub-01_dwi is not finished")
	lines := strings.Split(clitest.ReadText(t, "out/group_quality.tsv"), "\n")
	for i, want := range []string{
		"participant_id session_id run status fit volumes fitted not_fitted uncertified " +
			"tissue_voxels median_fa median_md",
		"sub-01 n/a sub-01_dwi unfinished n/a n/a",
		"sub-02 ses-a sub-02_ses-a_dwi finished wls 10 12 0 0 12 0.79902 0.00076667",
		"sub-02 ses-b",
		"sub-03 n/a sub-03_dwi finished wls 10 1 0",
	} {
		if got := strings.ReplaceAll(lines[i], "\t", " "); !strings.HasPrefix(got, want) {
			t.Errorf("line %d is %q, want %q", i, got, want)
		}
	}
}

func TestBadCohortsAreRefused(t *testing.T) {
	newStudy(t)
	clitest.WriteText(t, "study/dataset_description.json", `{"Name": "raw"}`)
	for line, phrase := range map[string]string{
		"study out":                "participant or group",
		"study out participant 01": "one argument too many",
		"study out participant --participant-label 9": "no participant sub-9",
		"study out participant --shard 3/2":           "I/N",
		"study study participant":                     "did not make",
		". out participant":                           "not a BIDS dataset",
	} {
		clitest.Run(t, strings.Fields("bids "+line)...).Expect(t, exit.CodeBadInput, phrase)
	}
	if got := statuses(t, exit.CodeFailed, "--mask-dir study"); got != "XXXF" {
		t.Errorf("with --mask-dir: %s", got)
	}
}
