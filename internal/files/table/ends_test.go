package table

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func readEndsOf(t *testing.T, content string) ([]Ends, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pairs.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	rows, _, err := ReadEnds(path, 0)
	return rows, err
}

func TestEnds(t *testing.T) {
	for content, want := range map[string]string{
		"1,2\n2,3,4.5":                  "1|2=NaN 2|3=4.5 ",
		"1 2\n2  3":                     "1|2=NaN 2|3=NaN ",
		"Site 1,Site 2\nSite 2,Site 3":  "Site 1|Site 2=NaN Site 2|Site 3=NaN ",
		"a;b;2,5\n;;\nb;c;":             "a|b=2.5 b|c=NaN ",
		"Wanted\n,i,j\n0,5,6\n1,7,8":    "i|j=NaN 5|6=NaN 7|8=NaN ",
		"\ufeff\"a, b\"\tc\r\nc\td\r\n": "a, b|c=NaN c|d=NaN ",
	} {
		rows, err := readEndsOf(t, content)
		var got string
		for _, row := range rows {
			got += fmt.Sprintf("%s|%s=%g ", row.Names[0], row.Names[1], row.Value)
		}
		if err != nil || got != want {
			t.Errorf("%q: got %q and %v, want %q", content, got, err, want)
		}
	}
	for content, phrase := range map[string]string{
		"":        "no pairs",
		"1,2\n3":  "line 2",
		"1,2,3,4": "i,j or i,j,distance",
	} {
		_, err := readEndsOf(t, content)
		expectError(t, err, phrase)
	}
}
