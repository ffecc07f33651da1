package imagefile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// member returns one gzip member.
func member(t *testing.T, content string) string {
	var out bytes.Buffer
	z := gzip.NewWriter(&out)
	_, err := io.WriteString(z, content)
	must(t, errors.Join(err, z.Close()))
	return out.String()
}

func sourceOf(t *testing.T, file string) *Source {
	t.Helper()
	path := filepath.Join(t.TempDir(), "image")
	must(t, os.WriteFile(path, []byte(file), 0o600))
	s, err := Open(path)
	must(t, err)
	t.Cleanup(func() { must(t, s.File.Close()) })
	return s
}

func TestStreamGivesTheContents(t *testing.T) {
	for name, file := range map[string]string{
		"plain":           "ab",
		"gzip":            member(t, "ab"),
		"padded":          member(t, "ab") + "\x00\x00\x00\x00",
		"several, padded": member(t, "a") + member(t, "") + member(t, "b") + strings.Repeat("\x00", 20),
	} {
		in, err := sourceOf(t, file).Stream()
		must(t, err)
		if got, err := io.ReadAll(in); string(got) != "ab" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestOpenNamesTheFileOnce(t *testing.T) {
	folder := t.TempDir()
	empty, absent := filepath.Join(folder, "a"), filepath.Join(folder, "b")
	must(t, os.WriteFile(empty, nil, 0o600))
	for path, want := range map[string]string{folder: ": this is a folder", empty: ": the file is empty"} {
		if _, err := Open(path); !strings.HasPrefix(fmt.Sprint(err), path+want) {
			t.Errorf("got %v, want %s%s", err, path, want)
		}
	}
	if _, err := Open(absent); !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), absent) != 1 {
		t.Errorf("a missing file: %v", err)
	}
}

func TestALengthIsBelievedUpToWhatTheFileCanHold(t *testing.T) {
	plain, zipped := sourceOf(t, "abc"), sourceOf(t, member(t, "abc"))
	for s, most := range map[*Source]int64{plain: 3, zipped: (zipped.Size+1)*maxDeflateRatio - 1} {
		if s.CheckCanHold(most) != nil || s.CheckCanHold(most+1) == nil {
			t.Errorf("gzipped %t: the limit is not %d bytes", s.Gzipped, most)
		}
	}
}

func TestALargeAllocationNeedsEvidence(t *testing.T) {
	s := sourceOf(t, member(t, "ab")+member(t, "c"))
	must(t, s.Justify(t.Context(), TrustedBytes, 4))
	must(t, s.Justify(t.Context(), TrustedBytes+1, 3))
	if err := s.Justify(t.Context(), TrustedBytes+1, 4); !strings.Contains(fmt.Sprint(err), "truncated") {
		t.Errorf("a length beyond the contents: %v", err)
	}
}

func TestAWrongChecksumIsFound(t *testing.T) {
	file := []byte(member(t, "abc"))
	file[len(file)-8]++
	in, err := sourceOf(t, string(file)).Stream()
	must(t, err)
	if err := VerifyChecksum(t.Context(), in, make([]byte, 2)); !strings.Contains(fmt.Sprint(err), "damaged") {
		t.Errorf("got %v", err)
	}
}
