package outfile

import (
	"errors"
	"fmt"
	"path/filepath"
	"time"
)

// patience is far longer than any commit takes. Tests shorten it.
var patience = 30 * time.Second

var errBusy = errors.New("another run is committing")

// folderLock lets one set at a time commit in some folders. Each contender makes
// a file of its own and then looks for those of others, so of two that overlap
// at least one sees the other and withdraws. That asks nothing of the file
// system's locks, which on clusters are often absent or hold for one node only.
type folderLock struct {
	folders   []string
	claims    []string
	firstSeen map[string]time.Time // the claims of others
}

// try takes the lock, or returns errBusy. Either way release must follow.
func (l *folderLock) try() error {
	for _, folder := range l.folders {
		claim, err := createHidden(folder, lockSuffix)
		if err != nil {
			return err
		}
		l.claims = append(l.claims, claim.Name())
		if err := claim.Close(); err != nil {
			return err
		}
		if err := l.checkAlone(folder, claim.Name()); err != nil {
			return err
		}
	}
	return nil
}

func (l *folderLock) release() {
	removeAll(l.claims)
	l.claims = nil
}

func (l *folderLock) checkAlone(folder, ownClaim string) error {
	for maker, paths := range hiddenFiles(folder) {
		for _, path := range paths {
			if filepath.Ext(path) != lockSuffix || filepath.Base(path) == filepath.Base(ownClaim) {
				continue
			}
			if err := l.checkLapsed(maker, path); err != nil {
				return err
			}
			removeAll([]string{path})
		}
	}
	return nil
}

// checkLapsed returns nil if another's claim need not be respected.
func (l *folderLock) checkLapsed(maker owner, claim string) error {
	if maker.hasEnded() {
		return nil
	}
	if _, seen := l.firstSeen[claim]; !seen {
		l.firstSeen[claim] = time.Now()
	}
	switch {
	case time.Since(l.firstSeen[claim]) < patience:
		return errBusy
	case maker.isLocal():
		return fmt.Errorf("process %d is stuck while writing in its folder: resume or end it, or remove %s",
			maker.pid, claim)
	}
	return nil
}
