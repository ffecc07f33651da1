package gradfile

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestMRtrixTableGivesItsColumns(t *testing.T) {
	path := writeFile(t, filepath.Join(t.TempDir(), "a.b"), "0 0 0 0\n1 0 0 1000\n0 -1 0 1000\n0.6 0 -0.8 2000.5\n")
	bvals, vectors, err := ReadMRtrix(path, 4)
	if err != nil || !slices.Equal(bvals, wantBvals) || !slices.Equal(vectors, wantBvecs) {
		t.Errorf("got %v, %v, %v", bvals, vectors, err)
	}
	if _, _, err := ReadMRtrix(path, 5); !strings.HasPrefix(fmt.Sprint(err), path+": it has 4 rows") {
		t.Errorf("a table that is too short: %v", err)
	}
}

func TestMissingFilesAreToldFromEmptyOnes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent")
	if _, _, err := Read(path, path, 4); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("FSL's files: %v", err)
	}
	if _, _, err := ReadMRtrix(path, 4); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("MRtrix3's table: %v", err)
	}
}

func TestACommaIsDoubtedOnlyWhereItCouldGroupThousands(t *testing.T) {
	for field, want := range map[string]float64{"1000,125": 1000.125, "0,125": 0.125, "1,25": 1.25} {
		if got, err := parseNumber(field); got != want || err != nil {
			t.Errorf("%s: got %g, %v", field, got, err)
		}
	}
	for _, field := range []string{"1,000", "100,125"} {
		if got, err := parseNumber(field); err == nil {
			t.Errorf("%s was read as %g", field, got)
		}
	}
}

func TestAWrongShapeGetsNoFalseHint(t *testing.T) {
	_, _, err := readStrings(t, strings.Repeat("1 2\n", 4), plainBvals)
	if !strings.HasSuffix(fmt.Sprint(err), "b-values must be one row or one column") {
		t.Errorf("got %v", err)
	}
}
