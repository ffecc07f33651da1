package outfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

// written returns a set whose targets all hold the content, ready to commit.
func written(t *testing.T, content string, targets ...string) *Set {
	t.Helper()
	set, err := New(targets, nil)
	must(t, err)
	for _, target := range targets {
		must(t, set.Write(target, text(content)))
	}
	return set
}

func TestWriteProtectedFilesAreKeptEvenFromTheSuperuser(t *testing.T) {
	needUnix(t)
	inFolderWith(t, map[string]string{"object": "kept", "late": "kept"})
	must(t, errors.Join(os.Chmod("object", 0o444), os.Symlink("object", "link")))
	for target, want := range map[string]string{"object": "write-protected", "link": "datalad unlock"} {
		_, err := New([]string{target}, nil)
		checkError(t, err, want)
	}
	set := written(t, "new", "late", "other")
	must(t, os.Chmod("late", 0o444))
	checkError(t, set.Commit(), "write-protected")
	set.Discard()
	checkTree(t, map[string]string{"object": "kept", "late": "kept", "link": "link"})
}

func TestABrokenLinkIsReplacedAndNotFollowed(t *testing.T) {
	needUnix(t)
	inFolderWith(t, nil)
	must(t, os.Symlink("dropped", "link"))
	_, err := New([]string{"link/a"}, nil)
	checkError(t, err, "broken link")
	must(t, written(t, "new", "link", "other").Commit())
	checkTree(t, map[string]string{"link": "new", "other": "new"})
}

func TestEveryStepOfACommitIsUnmixedAndCanBeUndone(t *testing.T) {
	before := map[string]string{"a": "old", "b": "old", "record": "old"}
	const renames = 3 + 4
	t.Cleanup(func() { rename = os.Rename })
	for failing := range renames {
		inFolderWith(t, before)
		set := written(t, "new", "a", "b", "fresh", "record")
		step := 0
		rename = func(from, to string) error {
			checkUnmixed(t) // as a kill would leave it
			step++
			if step == failing+1 {
				return errors.New("no space")
			}
			return os.Rename(from, to)
		}
		checkError(t, set.Commit(), "no space")
		set.Discard()
		checkTree(t, before)
	}
}

func checkUnmixed(t *testing.T) {
	t.Helper()
	var present []string
	for _, name := range []string{"a", "b", "record"} {
		if content, err := os.ReadFile(name); err == nil {
			present = append(present, string(content))
		}
	}
	if _, err := os.Stat("record"); err == nil && len(present) < 3 {
		t.Error("the record stands without the other files")
	}
	if slices.Contains(present, "old") && slices.Contains(present, "new") {
		t.Errorf("the files hold %v", present)
	}
}

func TestRivalSetsAreNeverMixed(t *testing.T) {
	inFolderWith(t, nil)
	targets := []string{"a", "b", "c", "sub/d", "sub/e"}
	for range 100 {
		var sets []*Set
		for i := range 3 {
			sets = append(sets, written(t, fmt.Sprint(i), targets...))
			slices.Reverse(targets)
		}
		var group errgroup.Group
		for _, set := range sets {
			group.Go(set.Commit)
		}
		must(t, group.Wait())
		winner, err := os.ReadFile("a")
		must(t, err)
		want := map[string]string{"sub": "folder"}
		for _, target := range targets {
			want[target] = string(winner)
		}
		checkTree(t, want)
	}
}

var elsewhere = owner{machine: "elsewhere", pid: 1 << 30, process: "x"}

// plant makes a hidden file as another process would have, some time ago.
func plant(t *testing.T, maker owner, suffix string, age time.Duration) string {
	t.Helper()
	path := maker.hiddenPath(".", suffix)
	must(t, os.WriteFile(path, nil, 0o666))
	must(t, os.Chtimes(path, time.Time{}, time.Now().Add(-age)))
	return path
}

func TestOnlyAbandonedFilesAreRemoved(t *testing.T) {
	inFolderWith(t, map[string]string{".conefit-notes.txt": "", ".conefit-NOOWNER.tmp": ""})
	const old = 2 * abandonedAfter
	here := self().machine
	kept := map[string]string{".conefit-notes.txt": "", ".conefit-NOOWNER.tmp": "", "x": "new"}
	for _, path := range []string{
		plant(t, owner{here, os.Getppid(), "alive"}, newSuffix, old),
		plant(t, self(), newSuffix, old),
		plant(t, elsewhere, newSuffix, old),
		plant(t, elsewhere, newSuffix, time.Hour), // which speaks for the one before
	} {
		kept[filepath.Base(path)] = ""
	}
	plant(t, owner{here, 1 << 30, "ended"}, oldSuffix, 0)
	plant(t, owner{here, os.Getpid(), "before"}, lockSuffix, 0)
	plant(t, owner{"silent", 7, "x"}, newSuffix, old)
	must(t, written(t, "new", "x").Commit())
	checkTree(t, kept)
}

func TestAClaimThatNeverEndsIsBrokenUnlessItsOwnerLives(t *testing.T) {
	inFolderWith(t, nil)
	defer func(usual time.Duration) { patience = usual }(patience)
	patience = 20 * time.Millisecond

	plant(t, elsewhere, lockSuffix, 0)
	must(t, written(t, "first", "a", "b").Commit())

	claim := plant(t, owner{self().machine, os.Getppid(), "alive"}, lockSuffix, 0)
	checkError(t, written(t, "second", "a", "b").Commit(), "is stuck")
	DiscardAll()
	checkTree(t, map[string]string{"a": "first", "b": "first", claim: ""})
}
