package outfile

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// rename is a variable so that tests can make it fail.
var rename = os.Rename

// Commit gives every file its final name, or on failure leaves the earlier files
// as they were. It refuses unless all were written. Sets that share a folder
// commit in turn, so that the files of two runs are never mixed.
func (s *Set) Commit() error {
	lock := &folderLock{firstSeen: map[string]time.Time{}}
	if len(s.outputs) > 1 { // one rename needs no lock
		lock.folders = s.destinationFolders()
	}
	const longestPause = 200 * time.Millisecond
	for pause := time.Millisecond; ; pause = min(2*pause, longestPause) {
		if err := s.tryCommit(lock); !errors.Is(err, errBusy) {
			return err
		}
		time.Sleep(rand.N(pause)) // at random, so that two contenders fall out of step
	}
}

func (s *Set) tryCommit(lock *folderLock) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return errClosed
	}
	for _, out := range s.outputs {
		if !out.complete {
			return cannotWrite(out.target, errors.New("it was not completed"))
		}
	}
	var earlier []string
	defer func() { removeAll(earlier) }() // after the release, since large files go slowly
	defer lock.release()
	if err := lock.try(); err != nil {
		return cannotWrite(s.outputs[0].target, err)
	}
	earlier, err := s.swap()
	if err == nil {
		s.close()
	}
	return err
}

// swap moves every earlier file aside before it names any new one, so that even
// a kill leaves files of one run only. The last target is the first to go and
// the last to come, and can thus vouch for the others. It returns where the
// earlier files are.
func (s *Set) swap() (earlier []string, err error) {
	var done moves
	for _, out := range slices.Backward(s.outputs) {
		// The file may have been made or protected during the run.
		info, err := os.Lstat(out.destination)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err == nil && info.Mode().Type() != fs.ModeSymlink {
			err = checkOrdinary(info)
		}
		if err == nil && len(s.outputs) > 1 {
			aside := self().hiddenPath(filepath.Dir(out.destination), oldSuffix)
			earlier = append(earlier, aside)
			err = done.add(out.destination, aside)
		}
		if err != nil {
			return nil, errors.Join(cannotWrite(out.target, err), done.undo())
		}
	}
	for _, out := range s.outputs {
		if err := done.add(out.temporary, out.destination); err != nil {
			return nil, errors.Join(cannotWrite(out.target, err), done.undo())
		}
	}
	return earlier, nil
}

// moves are renames that can be taken back.
type moves []struct{ from, to string }

func (m *moves) add(from, to string) error {
	err := rename(from, to)
	if err == nil {
		*m = append(*m, struct{ from, to string }{from, to})
	}
	return err
}

func (m moves) undo() (err error) {
	for _, move := range slices.Backward(m) {
		err = errors.Join(err, rename(move.to, move.from))
	}
	return err
}
