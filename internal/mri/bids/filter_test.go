package bids

import (
	"strings"
	"testing"
)

func TestFilterFiles(t *testing.T) {
	runs := dataset(t, `sub-1/ses-a/dwi/sub-1_ses-a_acq-hi_run-01_dwi.nii sub-1/ses-a/dwi/sub-1_ses-a_run-2_dwi.nii.gz
		sub-1/ses-b/dwi/sub-1_ses-b_dir-AP_dwi.nii`).Runs("1")
	for query, want := range map[string]string{
		`{}`:                                    "yyy",
		`{"datatype": "dwi", "session": "a"}`:   "yyn",
		`{"run": 1}`:                            "ynn",
		`{"run": ["2", null]}`:                  "nyy",
		`{"acquisition": "*"}`:                  "ynn",
		`{"acquisition": null, "ses": "ses-a"}`: "nyn",
		`{"direction": "PA"}`:                   "nnn",
		`{"extension": [".nii.gz"]}`:            "nyn",
	} {
		filter, err := parseFilter(`{"t1w": {"regex_search": true}, "dwi": ` + query + "}")
		got := ""
		for _, run := range runs {
			got += map[bool]string{true: "y", false: "n"}[filter.Keeps(run)]
		}
		if err != nil || got != want {
			t.Errorf("%s keeps %s, want %s (%v)", query, got, want, err)
		}
	}
	for content, cause := range map[string]string{
		"{\n\"dwi\": {,}}":           "line 2",
		`{"session": "a"}`:           "not a set of queries",
		`{"bold": {}}`:               `no "dwi" query`,
		`{"dwi": {"sesion": "a"}}`:   "not an entity",
		`{"dwi": {"run": {"a": 1}}}`: "must have text",
	} {
		if _, err := parseFilter(content); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", content, err, cause)
		}
	}
}

func FuzzFilter(f *testing.F) {
	f.Add(`{"dwi": {"session": "a", "run": [1, null]}}`)
	f.Add(`{"dwi": `)
	f.Fuzz(func(t *testing.T, content string) {
		if filter, err := parseFilter(content); err != nil && filter != nil {
			t.Errorf("got both %v and %v", filter, err)
		}
	})
}
