package scancli

import (
	"strings"
	"testing"
)

func TestBraceList(t *testing.T) {
	for paths, want := range map[string]string{
		"a_b/s_FA.nii a_b/s_MD.nii": "a_b/s_{FA,MD}.nii",
		"s_FA.nii.gz":               "s_FA.nii.gz",
		"a/s_FA.nii b/s_MD.nii":     "a/s_FA.nii, b/s_MD.nii",
	} {
		if got := braceList(strings.Fields(paths)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
