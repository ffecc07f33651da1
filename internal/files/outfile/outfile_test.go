package outfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

// inFolderWith moves the test to a new folder that holds the given files.
func inFolderWith(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, contents := range files {
		must(t, os.WriteFile(name, []byte(contents), 0o666))
	}
}

// checkTree compares everything under the current folder with want.
func checkTree(t *testing.T, want map[string]string) {
	t.Helper()
	got := map[string]string{}
	must(t, fs.WalkDir(os.DirFS("."), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == ".":
			return err
		case entry.IsDir():
			got[path] = "folder"
		case entry.Type() == fs.ModeSymlink:
			got[path] = "link"
		default:
			contents, err := os.ReadFile(path)
			got[path] = string(contents)
			return err
		}
		return nil
	}))
	if !maps.Equal(got, want) {
		t.Errorf("the folder holds %v, want %v", got, want)
	}
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want %q", err, want)
	}
}

func needUnix(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and permission bits")
	}
}

func TestFilesAppearOnlyOnCommit(t *testing.T) {
	inFolderWith(t, map[string]string{"old": "earlier"})
	targets := []string{"old"}
	want := map[string]string{"old": "old", "a": "folder", "a/b": "folder"}
	for i := range 20 {
		name := fmt.Sprint("a/b/", i)
		targets, want[name] = append(targets, name), name
	}
	set, err := New(targets, []string{"absent", ""})
	must(t, err)
	var group errgroup.Group
	for _, target := range targets {
		group.Go(func() error { return set.Write(target, text(target)) })
	}
	must(t, group.Wait())
	if old, _ := os.ReadFile("old"); string(old) != "earlier" {
		t.Errorf("before Commit the earlier result is %q", old)
	}
	if _, err := os.Stat("a/b/0"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("before Commit a new result exists: %v", err)
	}
	must(t, set.Commit())
	set.Discard()
	checkTree(t, want)
}

func TestFailureLeavesNoTrace(t *testing.T) {
	before := map[string]string{"old": "earlier"}
	inFolderWith(t, before)
	set, err := New([]string{"old", "a/b/new"}, nil)
	must(t, err)
	must(t, set.Write("old", text("later")))
	errFull := errors.New("the disk is full")
	err = set.Write("a/b/new", func(w io.Writer) error { return errors.Join(text("part")(w), errFull) })
	if !errors.Is(err, errFull) {
		t.Errorf("error %v", err)
	}
	checkError(t, set.Commit(), "a/b/new: it was not completed")
	set.Discard()
	checkTree(t, before)
}

func TestDiscardDuringWrite(t *testing.T) {
	needUnix(t)
	inFolderWith(t, nil)
	set, err := New([]string{"a", "b"}, nil)
	must(t, err)
	must(t, set.Write("a", func(w io.Writer) error {
		set.Discard()
		return text("late")(w)
	}))
	checkError(t, set.Write("b", text("b")), "discarded")
	checkError(t, set.Commit(), "discarded")
	checkTree(t, nil)
}

func TestEachDeclaredTargetIsWrittenOnce(t *testing.T) {
	inFolderWith(t, nil)
	set, err := New([]string{"a"}, nil)
	must(t, err)
	must(t, set.Write("a", text("first")))
	checkError(t, set.Write("a", text("second")), "already written")
	checkError(t, set.Write("b", text("b")), "not among")
	must(t, set.Commit())
	checkTree(t, map[string]string{"a": "first"})
}

func TestBadTargetsAreRefusedAtOnce(t *testing.T) {
	needUnix(t)
	inFolderWith(t, map[string]string{"input": "scan"})
	must(t, os.Symlink("input", "soft"))
	must(t, os.Link("input", "hard"))
	must(t, os.Symlink(".", "here"))
	must(t, os.Mkdir("dir", 0o777))
	for target, want := range map[string]string{
		"input":                  "overwrite the input soft",
		"soft":                   "overwrite the input soft",
		"hard":                   "overwrite the input soft",
		"here/input":             "overwrite the input soft",
		"new/../input":           "overwrite the input soft",
		"here/new/a":             "same file as the output new/a",
		"dir":                    "is a folder",
		"dir/":                   "no file name",
		"input/a":                "not a directory",
		strings.Repeat("n", 300): "too long",
	} {
		_, err := New([]string{"new/a", target}, []string{"soft"})
		checkError(t, err, "cannot write "+target)
		checkError(t, err, want)
	}
	checkTree(t, map[string]string{"input": "scan", "hard": "scan", "soft": "link", "here": "link", "dir": "folder"})
}

func TestReadOnlyFoldersAreRefused(t *testing.T) {
	needUnix(t)
	inFolderWith(t, nil)
	must(t, os.Mkdir("dir", 0o555))
	for _, target := range []string{"dir/a", "dir/b/a"} {
		// The superuser may write anywhere, and must not be refused.
		if _, err := New([]string{target}, nil); errors.Is(err, fs.ErrPermission) == (os.Geteuid() == 0) {
			t.Errorf("%s as user %d: error %v", target, os.Geteuid(), err)
		}
	}
}

func TestLinksAndPermissionsAreOrdinary(t *testing.T) {
	needUnix(t)
	inFolderWith(t, map[string]string{"real": "earlier", "model": ""})
	must(t, os.Symlink("real", "link"))
	absolute, err := filepath.Abs("link")
	must(t, err)
	set, err := New([]string{absolute}, nil)
	must(t, err)
	must(t, errors.Join(set.Write(absolute, text("later")), set.Commit()))
	checkTree(t, map[string]string{"real": "later", "link": "link", "model": ""})
	got, err := os.Stat("real")
	must(t, err)
	want, err := os.Stat("model")
	must(t, err)
	if got.Mode() != want.Mode() {
		t.Errorf("mode %v, but an ordinary file gets %v", got.Mode(), want.Mode())
	}
}
