package table

import (
	"slices"
	"testing"
)

var mtxForms = map[string]string{
	"array real general\n% note\n2 3\n1\n2\n3\n4\n5\n6\n":         "1 3 5; 2 4 6",
	"array integer symmetric\n2 2\n1\n2\n3":                       "1 2; 2 3",
	"array real skew-symmetric\n2 2\n7\n":                         "0 -7; 7 0",
	"array complex hermitian\n2 2\n1 0\n2 3\n4 0\n":               "1 2; 2 4 imag[0 -3 3 0]",
	"Coordinate Real General\n\n2 2 3\n1 2 5\n2 1 6\n1 2 0.5\n":   "0 5.5; 6 0",
	"coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n":             "1 1; 1 0",
	"coordinate complex skew-symmetric\n2 2 1\n2 1 1.0D0 -2e+0\n": "0 -1; 1 0 imag[0 2 -2 0]",
}

func TestMatrixMarketForms(t *testing.T) {
	for content, want := range mtxForms {
		if got := sketch(mustRead(t, "%%MatrixMarket matrix "+content, Options{Complex: true})); got != want {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
}

func TestSparseMatrixStaysSparse(t *testing.T) {
	const content = "%%MatrixMarket matrix coordinate real symmetric\n1000000 1000000 1\n1000000 2 1.5\n"
	table := mustRead(t, content, Options{Sparse: true})
	want := []Entry{{Row: 999999, Col: 1, Value: 1.5}}
	if table.Data != nil || table.Symmetry != Symmetric || !slices.Equal(table.Entries, want) {
		t.Errorf("got %+v", table)
	}
	table.Entries[0] = Entry{Row: 1, Col: 999999, Value: 1.5}
	if got := written(t, MatrixMarket, table); got != content {
		t.Errorf("wrote %q", got)
	}
	expectError(t, Write(nil, CSV, table), "only as Matrix Market")
	_, err := readString(content, Options{})
	expectError(t, err, "over the limit")
}

func TestBadMatrixMarketIsExplained(t *testing.T) {
	for content, phrase := range map[string]string{
		"array pattern general\n1 1\n":                     "line 1: the banner",
		"array real general\n2\n":                          "line 2: the size line",
		"array real general\n50000 50000\n1\n":             "ends before all the entries",
		"array real general\n1 1\n1\n2\n":                  "line 4: there are more",
		"array real general\n1 1\n1,5\n":                   `line 3: "1,5" is not a number`,
		"array real symmetric\n1 2\n1\n":                   "cannot be 1×2",
		"array complex general\n1 1\n1 2\n":                "complex numbers",
		"coordinate real general\n2 2 1\n0 1 5\n":          "line 3: \"0 1\" is not a place",
		"coordinate real general\n2 2 1\n1 1\n":            "line 3 has 2 fields",
		"coordinate real symmetric\n2 2 2\n2 1 5\n1 2 5\n": "mirror image",
	} {
		_, err := readString("%%MatrixMarket matrix "+content, Options{})
		expectError(t, err, phrase)
	}
}
