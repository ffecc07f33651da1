package bidscmd_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

// newQsiprepStudy lays out two sessions as two versions of qsiprep name them. Each
// has a mask of two voxels.
func newQsiprepStudy(t *testing.T) {
	t.Helper()
	t.Setenv("SLURM_ARRAY_TASK_ID", "")
	s := scantest.New(scantest.Fibre, 0, 1000)
	s.Save(t)
	mask := make([]uint8, scantest.Voxels)
	mask[0], mask[1] = 1, 1
	for _, stem := range []string{
		"study/sub-01/ses-1/dwi/sub-01_ses-1_space-ACPC_",
		"study/sub-01/ses-2/dwi/sub-01_ses-2_acq-hi_space-T1w_",
	} {
		clitest.Must(t, os.MkdirAll(filepath.Dir(stem), 0o777))
		scantest.WriteImage(t, stem+"desc-preproc_dwi.nii.gz", scantest.LPS.Header(3, 2, 2, len(s.Bvals)), s.Samples)
		for _, name := range []string{"desc-brain_mask", "dwiref", "model-eddy_stat-cnr_dwimap"} {
			scantest.WriteImage(t, stem+name+".nii.gz", scantest.LPS.Header(3, 2, 2), mask)
		}
		clitest.WriteText(t, stem+"desc-preproc_dwi.bval", clitest.ReadText(t, "dwi.bval"))
		clitest.WriteText(t, stem+"desc-preproc_dwi.b_table.txt", "0 0 0 0")
		s.WriteBvecs(t, stem+"desc-preproc_dwi.bvec", scantest.LPS.Voxel)
		s.WriteGrad(t, stem+"desc-preproc_dwi.b", scantest.LPS.Scanner)
	}
	clitest.WriteText(t, "study/sub-01.html", "")
}

const (
	firstRun = "study/sub-01/ses-1/dwi/sub-01_ses-1_space-ACPC_desc-preproc_dwi"
	firstMap = "out/sub-01/ses-1/dwi/sub-01_ses-1_space-ACPC_model-tensor_param-"
)

func TestRunFittedFromMirroredTableIsFittedAgain(t *testing.T) {
	newQsiprepStudy(t)
	const flags = "--maps V1 --tensor-format mrtrix"
	clitest.Must(t, os.Rename(firstRun+".b", "aside"))
	statuses(t, exit.CodeDone, flags)
	clitest.Must(t, os.Rename("aside", firstRun+".b"))
	clitest.Run(t, "bids", "study", "out", "group").Expect(t, exit.CodeDone, "_dwi.b applies to it, but was not used")

	if got := statuses(t, exit.CodeDone, flags) + statuses(t, exit.CodeDone, flags); got != "Fsss" {
		t.Errorf("resumed with %s", got)
	}
	_, v1 := scantest.ReadImage(t, firstMap+"v1_desc-preproc_dwimap.nii.gz")
	if xy := v1[0] * v1[scantest.Voxels]; math.Abs(xy-0.5) > 1e-5 || v1[2] != 0 {
		t.Errorf("V1 is %v, want (1, 1, 0) in two voxels", v1)
	}
}

func TestRunFittedFromAnAgreeingTableStaysFinished(t *testing.T) {
	newQsiprepStudy(t)
	scantest.New(scantest.Fibre, 0, 1000).WriteBvecs(t, firstRun+".bvec", scantest.LPS.FSL)
	clitest.Must(t, os.Rename(firstRun+".b", "aside"))
	statuses(t, exit.CodeDone, "")
	clitest.Must(t, os.Rename("aside", firstRun+".b"))
	group := clitest.Run(t, "bids", "study", "out", "group").Expect(t, exit.CodeDone)
	if got := statuses(t, exit.CodeDone, ""); got != "ss" || group.Stderr != "" {
		t.Errorf("resumed with %s, and the group said %q", got, group.Stderr)
	}
}

func TestSidecars(t *testing.T) {
	newQsiprepStudy(t)
	image := `"bids:source:` + strings.TrimPrefix(firstRun, "study/") + `.nii.gz"`
	expect := func(path string, phrases ...string) {
		t.Helper()
		var fields any
		clitest.Must(t, json.Unmarshal([]byte(clitest.ReadText(t, path)), &fields))
		compact, err := json.Marshal(fields)
		clitest.Must(t, err)
		for _, phrase := range phrases {
			if !strings.Contains(string(compact), phrase) {
				t.Errorf("%s lacks %s: %s", path, phrase, compact)
			}
		}
	}
	clitest.Must(t, os.Mkdir("out", 0o777))
	clitest.WriteText(t, "out/dataset_description.json", `{"License": "CC0", "GeneratedBy": [{"Name": "conefit"}]}`)
	for format, reference := range map[string]string{"fsl": "bvec", "mrtrix": "xyz", "nifti": "ijk"} {
		statuses(t, exit.CodeDone, "--fit robust --maps V1,tensor --tensor-format "+format)
		expect(firstMap+"v1_desc-preproc_dwimap.json",
			`{"EncodingAxis":3,"Reference":"`+reference+`","Type":"unit3vector"}`)
		if format == "nifti" {
			expect(firstMap+"tensor_desc-preproc_dwimap.json",
				`["xx","xy","yy","xz","yz","zz"],"EncodingAxis":4`, `"TensorRank":2`)
		}
	}
	expect(firstMap+"md_desc-preproc_dwimap.json", `"FitMethod":"nlls"`, `"fit":"robust"`, `"SkullStripped":true`,
		`"Sources":[`+image, `"SpatialReference":`+image, `"SourceFiles":["sub-01/`)
	expect("out/dataset_description.json", `"DatasetLinks":{"source":"../study"}`, `"License":"CC0"`)
}

func TestRunsWithOnlyB0AreSkipped(t *testing.T) {
	newStudy(t)
	const stem = "study/sub-01/dwi/sub-01_dir-PA_dwi"
	save := func(volumes int, bvals string) {
		scantest.WriteImage(t, stem+".nii", scantest.Grid(volumes), make([]int16, volumes*scantest.Voxels))
		clitest.WriteText(t, stem+".bval", bvals)
	}
	for volumes, bvals := range map[int]string{1: "0", 2: "0 0", 8: "5 5 5 10 5 5 5 5"} {
		save(volumes, bvals)
		for _, level := range []string{"participant", "group"} {
			got := clitest.Run(t, "bids", "study", "out", level).Expect(t, exit.CodeDone, "dir-PA_dwi is skipped")
			if strings.Contains(got.Stderr, "not finished") {
				t.Error(got.Stderr)
			}
		}
	}
	// Neither a table that is cut short nor one in ms/µm² passes for such a run.
	for volumes, bvals := range map[int]string{10: "0", 7: "0 1 1 1 1 1 1"} {
		save(volumes, bvals)
		clitest.Run(t, "bids", "study", "out", "participant").Expect(t, exit.CodeFailed, "dir-PA_dwi failed")
	}
}

func TestRunsWithoutAMask(t *testing.T) {
	newStudy(t)
	got := clitest.Run(t, "bids", "study", "out", "participant", "--quiet").
		Expect(t, exit.CodeDone, "sub-01_dwi has no mask", "--auto-mask")
	if strings.Contains(got.Stderr, "sub-03") {
		t.Errorf("a run with a mask got %s", got.Stderr)
	}
	if got := statuses(t, exit.CodeDone, "--auto-mask") + statuses(t, exit.CodeDone, "--auto-mask"); got != "FFFsssss" {
		t.Errorf("with --auto-mask: %s", got)
	}
	if _, mask := scantest.ReadImage(t, "out/sub-01/dwi/sub-01_model-tensor_param-mask_dwimap.nii.gz"); mask[0] != 1 {
		t.Errorf("the mask is %v", mask)
	}
}

func TestRunsAreFiltered(t *testing.T) {
	newStudy(t)
	clitest.WriteText(t, "filter.json", "\ufeff"+`{"dwi": {"session": [null, "b"]}}`)
	for flags, want := range map[string]string{
		"--session-id ses-a":                         "F",
		"--session_id a b --participant-label 01 02": "FF",
		"--participant-label 01 02 --session-id c b": "F",
		"--filter sub=01,02 --filter ses=":           "F",
		"--bids-filter-file filter.json":             "FFF",
	} {
		if got := statuses(t, exit.CodeDone, "--force "+flags); got != want {
			t.Errorf("%s: got %s, want %s", flags, got, want)
		}
	}
	for flag, phrase := range map[string]string{
		"--session-id=c":  "none matches",
		"--session-id=":   "is empty",
		"--filter=sess=a": "not an entity",
	} {
		clitest.Run(t, "bids", "study", "out", "participant", flag).Expect(t, exit.CodeBadInput, phrase)
	}
}

func TestUnevenArrayFitsEveryRunOnce(t *testing.T) {
	newStudy(t)
	for key, value := range map[string]string{"MIN": "1", "MAX": "9", "COUNT": "4", "STEP": "1"} {
		t.Setenv("SLURM_ARRAY_TASK_"+key, value)
	}
	got := ""
	for _, id := range []int{3, 9, 2, 1} {
		t.Setenv("SLURM_ARRAY_TASK_ID", strconv.Itoa(id))
		got += statuses(t, exit.CodeDone, "")
	}
	if left := clitest.Listing(t, "out"); got != "FFFF" || strings.Contains(left, "slurm") {
		t.Errorf("the tasks gave %s, and left %s", got, left)
	}
}

// Tasks 2 and 3 of this array would both choose the second part, so 3 gets the third.
func TestRequeuedTaskKeepsItsPart(t *testing.T) {
	newStudy(t)
	for key, value := range map[string]string{"MIN": "1", "MAX": "9", "COUNT": "4", "STEP": "1"} {
		t.Setenv("SLURM_ARRAY_TASK_"+key, value)
	}
	const image = "study/sub-03/dwi/sub-03_dwi.nii"
	whole := clitest.ReadText(t, image)
	clitest.WriteText(t, image, "")
	t.Setenv("SLURM_ARRAY_TASK_ID", "2")
	statuses(t, exit.CodeDone, "")
	t.Setenv("SLURM_ARRAY_TASK_ID", "3")
	got := statuses(t, exit.CodeFailed, "")

	clitest.WriteText(t, image, whole)
	got += statuses(t, exit.CodeDone, "")
	if left := clitest.Listing(t, "out"); got != "XF" || strings.Contains(left, "slurm") {
		t.Errorf("the task gave %s, and left %s", got, left)
	}
}

func TestVersion(t *testing.T) {
	if got, want := clitest.Run(t, "bids", "--version"), clitest.Run(t, "--version"); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
