package gradfile

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/files/text"
)

const (
	plainBvals = "0 1000 1000 2000.5\n"
	plainBvecs = "0 1 0 0.6\n0 0 -1 0\n0 0 0 -0.8\n"
)

var (
	bvalForms = map[string]string{
		"row":            plainBvals,
		"column":         "0\n1000\n1000\n2000.5",
		"tabs":           "0\t1000\t1000\t2000.5\t\n",
		"commas":         "0,1000,1000,2000.5,\n",
		"exponents":      "0.0e+00 1e3 1E3 +2.0005e3",
		"Notepad":        "\uFEFF\r\n0 1000 1000 2000.5\r\n\r\n",
		"Python list":    "[0, 1000, 1000, 2000.5]",
		"heading":        "bval\n0\n1000\n1000\n2000.5\n",
		"comments":       "# 4 volumes\n0 1000 1000 2000.5 # s/mm\xb2\n",
		"decimal comma":  "0;1000;1000;2000,5",
		"no-break space": "0\u00a01000\u00a01000\u00a02000.5",
	}
	bvecForms = map[string]string{
		"rows":          plainBvecs,
		"columns":       "0 0 0\n1 0 0\n0 -1 0\n0.6 0 -0.8\n",
		"CSV":           "x,y,z\r\n0,0,0\r\n1,0,0\r\n0,-1,0\r\n.6,0,-.8\r\n,,\r\n",
		"quoted":        `"0","1","0","0.6"` + "\n" + `"0","0","-1","0"` + "\n" + `"0","0","0","-0.8"`,
		"uneven spaces": "0, 1,0,0.6\n0 , 0, -1, 0\n\n0,0,0, -0.8\n",
		"decimal comma": "0\t1\t0\t0,600\n0\t0\t-1\t0\n0\t0\t0\t-0,8\n",
		"typeset minus": "0 1 0 0.6\r0 0 −1 0\r0 0 0 −0.8\r",
	}
	wantBvals = []float64{0, 1000, 1000, 2000.5}
	wantBvecs = [][3]float64{{0, 0, 0}, {1, 0, 0}, {0, -1, 0}, {0.6, 0, -0.8}}
)

func writeFile(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readStrings(t *testing.T, bvals, bvecs string) ([]float64, [][3]float64, error) {
	t.Helper()
	dir := t.TempDir()
	return Read(writeFile(t, filepath.Join(dir, "a.bval"), bvals), writeFile(t, filepath.Join(dir, "a.bvec"), bvecs), 4)
}

func TestEveryFormReadsTheSame(t *testing.T) {
	for name, form := range bvalForms {
		if got, _, err := readStrings(t, form, plainBvecs); !slices.Equal(got, wantBvals) {
			t.Errorf("b-values, %s: got %v, %v", name, got, err)
		}
	}
	for name, form := range bvecForms {
		if _, got, err := readStrings(t, plainBvals, form); !slices.Equal(got, wantBvecs) {
			t.Errorf("vectors, %s: got %v, %v", name, got, err)
		}
	}
}

func TestNaNVectorIsNotAHeading(t *testing.T) {
	_, got, err := readStrings(t, plainBvals, "NaN -nan NA\n1 0 0\n0 -1 0\n0.6 0 -0.8\n")
	if err != nil || !math.IsNaN(got[0][0]) || !math.IsNaN(got[0][1]) || !math.IsNaN(got[0][2]) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	for _, test := range []struct{ bvals, bvecs, want string }{
		{plainBvecs, plainBvals, "swapped"},
		{plainBvecs, plainBvecs, "looks like the file of vectors"},
		{plainBvals, plainBvals, "looks like the file of b-values"},
		{"0 1000 1000", plainBvecs, "has 3 b-values"},
		{plainBvals, "0 0 0\n1 0 0\n", "has 2 vectors"},
		{plainBvals, "0 1 0 0.6\n\n0 0 -1\n0 0 0 -0.8\n", "a.bvec: line 3 has 3 numbers, but line 1 has 4"},
		{plainBvals, strings.Repeat("1 0 0 1000\n", 4), "4×4 numbers"},
		{"0 1OOO 1000 1000", plainBvecs, `a.bval: line 1, entry 2: "1OOO" is not a number`},
		{"0 1,000 1,000 2,000", plainBvecs, "thousands separator"},
		{"0\n1,000\n1,000\n2,000", plainBvecs, "line 2 has 2 numbers"},
		{"\n", plainBvecs, "a.bval: it holds no numbers"},
	} {
		_, _, err := readStrings(t, test.bvals, test.bvecs)
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%q and %q: got %v, want %q", test.bvals, test.bvecs, err, test.want)
		}
	}
}

func TestWrite(t *testing.T) {
	var bvals, bvecs strings.Builder
	if err := WriteBvals(&bvals, wantBvals); err != nil || bvals.String() != plainBvals {
		t.Errorf("got %q, %v", bvals.String(), err)
	}
	if err := WriteBvecs(&bvecs, wantBvecs); err != nil || bvecs.String() != plainBvecs {
		t.Errorf("got %q, %v", bvecs.String(), err)
	}
}

// Whatever is accepted is a rectangle that survives being written out.
func FuzzParseGrid(f *testing.F) {
	for _, forms := range []map[string]string{bvalForms, bvecForms} {
		for _, form := range forms {
			f.Add([]byte(form))
		}
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		content, err := text.Decode(raw)
		if err != nil {
			return
		}
		numbers, err := parseGrid(content)
		if err != nil {
			return
		}
		var written strings.Builder
		for _, row := range numbers {
			if err := writeRow(&written, row); err != nil {
				t.Fatal(err)
			}
		}
		again, err := parseGrid(written.String())
		if err != nil || slices.CompareFunc(numbers, again, slices.Compare) != 0 {
			t.Errorf("%v came back as %v, %v", numbers, again, err)
		}
		if n := len(numbers.triples()); n > 0 && 3*n != len(slices.Concat(numbers...)) {
			t.Errorf("%d vectors from %s", n, numbers.shape())
		}
	})
}

func TestMRtrixTableGivenAsVectorsIsRecognised(t *testing.T) {
	for rows, want := range map[int]bool{4: true, 5: false} { // the scan has 4 volumes
		_, _, err := readStrings(t, "0 1000 1000 1000", strings.Repeat("1 0 0 1000\n", rows))
		shape, ok := errors.AsType[ShapeError](err)
		if !ok || shape.LikeMRtrix != want {
			t.Errorf("%d rows: got %#v", rows, err)
		}
	}
}
