package bidscmd_test

import (
	"encoding/csv"
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

// newMixedStudy makes a participant with two shells, and then one with a single
// shell. It returns the first one's mean kurtosis.
func newMixedStudy(t *testing.T) float64 {
	t.Helper()
	t.Setenv("SLURM_ARRAY_TASK_ID", "")
	root := t.TempDir()
	twoShells, mk := scantest.NewKurtosis(math.Inf(1))
	oneShell := scantest.New(scantest.Fibre, 0, 1000)
	for name, s := range map[string]*scantest.Scan{"sub-01": twoShells, "sub-02": oneShell} {
		s.Save(t)
		folder := filepath.Join(root, "study", name, "dwi")
		clitest.Must(t, os.MkdirAll(folder, 0o777))
		for _, file := range []string{"dwi.nii", "dwi.bval", "dwi.bvec"} {
			clitest.Must(t, os.Rename(file, filepath.Join(folder, name+"_"+file)))
		}
	}
	t.Chdir(root)
	return float64(mk[0])
}

func runBids(t *testing.T, levelAndFlags string) clitest.Outcome {
	t.Helper()
	return clitest.Run(t, strings.Fields("bids study out "+levelAndFlags)...)
}

func contentsOfOutput(t *testing.T) map[string]string {
	t.Helper()
	contents := map[string]string{}
	clitest.Must(t, filepath.WalkDir("out", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			contents[path] = clitest.ReadText(t, path)
		}
		return err
	}))
	return contents
}

func TestModelsShareAFolderAndResumeApart(t *testing.T) {
	newMixedStudy(t)
	runBids(t, "participant --maps FA,MD").Expect(t, exit.CodeDone)
	runBids(t, "group").Expect(t, exit.CodeDone)
	before := contentsOfOutput(t)

	for _, step := range []struct{ flags, want string }{
		{"--maps MK", "FX"},
		{"--maps MK --constraint bounded --fit iwls", "sX"},
		{"--constraint convex", "FX"},
		{"--constraint convex --fit wls", "FX"},
	} {
		if got := statuses(t, exit.CodeFailed, step.flags+" --model kurtosis"); got != step.want {
			t.Errorf("%q: got %s, want %s", step.flags, got, step.want)
		}
	}
	runBids(t, "group --model kurtosis").Expect(t, exit.CodeDone)
	if got := statuses(t, exit.CodeDone, "--model tensor"); got != "ss" {
		t.Errorf("the tensor fits are %s", got)
	}
	after := contentsOfOutput(t)
	for path, content := range before {
		if after[path] != content {
			t.Errorf("%s has changed", path)
		}
	}
}

func TestKurtosisGroupTableAndSidecar(t *testing.T) {
	mk := newMixedStudy(t)
	const reason = "cannot determine kurtosis: it has one shell"
	runBids(t, "participant --model kurtosis --tensor-format mrtrix").Expect(t, exit.CodeFailed, "dwi failed", reason)
	runBids(t, "group").Expect(t, exit.CodeBadInput, "give --model kurtosis")
	runBids(t, "group --model kurtosis").Expect(t, exit.CodeDone, "sub-02_dwi is not finished", reason)

	reader := csv.NewReader(strings.NewReader(clitest.ReadText(t, "out/group_model-kurtosis_quality.tsv")))
	reader.Comma = '\t'
	rows, err := reader.ReadAll()
	clitest.Must(t, err)
	column := slices.Index(rows[0], "median_mk")
	if got, _ := strconv.ParseFloat(rows[1][column], 64); math.Abs(got-mk) > 0.02 || rows[2][column] != "n/a" {
		t.Errorf("the true MK is %g, and the table %v", mk, rows)
	}

	const stem = "out/sub-01/dwi/sub-01_model-kurtosis_"
	var sidecar struct {
		OrientationEncoding struct {
			TensorRank     int
			ComponentOrder []string
		}
	}
	clitest.Must(t, json.Unmarshal([]byte(clitest.ReadText(t, stem+"param-kurtosis_dwimap.json")), &sidecar))
	const order = "xxxx yyyy zzzz xxxy xxxz xyyy xzzz yyyz yzzz xxyy xxzz yyzz xxyz xyyz xyzz"
	if e := sidecar.OrientationEncoding; e.TensorRank != 4 || strings.Join(e.ComponentOrder, " ") != order {
		t.Errorf("the encoding is %+v", e)
	}

	// A record without the model's figures is no record.
	clitest.WriteText(t, stem+"quality.json", `{"recipe": {"inputs": [{}]}}`)
	runBids(t, "group --model kurtosis").Expect(t, exit.CodeBadInput, "is not the record of a fit")
}

func TestFlagsOfTheOtherModelAreRefused(t *testing.T) {
	for flags, want := range map[string]string{
		"--constraint convex":         "add --model kurtosis",
		"--maps MK":                   `"MK" for "--maps"`,
		"--fit nlls --model kurtosis": `"nlls" for "--fit"`,
		"--model dki":                 "tensor, kurtosis",
	} {
		runBids(t, "participant "+flags).Expect(t, exit.CodeBadInput, want)
	}
}
