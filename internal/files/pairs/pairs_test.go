package pairs

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The commands' tests cover the forms and the files beside the distances. These
// cover what only a caller in Go can see.

func save(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "d.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFaultsAreTypedAndNameNoFlag(t *testing.T) {
	const numbered = "i,j,d\n0,1,3\n1,2,4"
	for _, c := range []struct {
		fault   Fault
		content string
		then    func(*File) error
	}{
		{fault: AmbiguousForm, content: "1,2,3\n2,3,4\n3,4,5"},
		{fault: MatrixAssumed, content: "0,1,1\n1,0,1\n1,1,0"},
		{fault: ListAssumed, content: "1,2,3\n1,3,4\n2,3,5"},
		{fault: OtherColumns, content: "x,y,z\n1,2,3\n2,3,4\n3,4,5\n4,1,1"},
		{fault: Asymmetric, content: "0,3\n4,0", then: func(f *File) error { return f.CheckDistances(false) }},
		{fault: BelowBase, content: numbered, then: func(f *File) error { return f.Renumber(1) }},
		{fault: UnknownNumber, content: numbered, then: func(f *File) error {
			_, err := Reader{}.ReadList(save(t, "1,3"), f)
			return err
		}},
	} {
		var warning error
		reader := Reader{Warn: func(w error) { warning = w }}
		f, err := reader.Read(save(t, c.content), Detect)
		if err == nil && c.then != nil {
			err = c.then(f)
		}
		got := errors.Join(err, warning)
		typed, ok := errors.AsType[*Error](got)
		if !ok || typed.Fault != c.fault {
			t.Errorf("%q: got %v, want fault %d", c.content, got, c.fault)
			continue
		}
		if !strings.HasSuffix(got.Error(), typed.Error()) || strings.Contains(typed.Error(), "--") {
			t.Errorf("no remedy can be appended to %q", got)
		}
	}
}

func TestValuesAverageRepeatsAndLeaveGaps(t *testing.T) {
	f, err := Reader{}.Read(save(t, "from,to,km\na,b,2\nb,c,5\nb,a,4"), Detect)
	if err != nil {
		t.Fatal(err)
	}
	if f.Known() != 2 || f.AllPairs() != 3 {
		t.Errorf("%d of %d pairs are known", f.Known(), f.AllPairs())
	}
	squared := Scale{}.Squares(f.Values())
	if squared.At(0, 1) != 9 || squared.At(1, 0) != 9 || squared.At(2, 2) != 0 || !math.IsNaN(squared.At(0, 2)) {
		t.Errorf("the first row is %g, %g, %g", squared.At(0, 0), squared.At(0, 1), squared.At(0, 2))
	}
}
