// Package outfile writes a command's results so that they appear together and
// complete, or not at all.
//
// Each file is written beside its target under a hidden temporary name, and
// renamed only when every one is finished. Nothing is synced to the disk: this
// guards against the process failing, not the power.
package outfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/conefit/conefit/internal/system/links"
)

// Set is a group of output files. Its methods may be called concurrently.
type Set struct {
	mu      sync.Mutex
	outputs []*output
	folders []string // those the set made, parents first
	closed  bool
}

type output struct {
	target      string // as the caller spelled it
	destination string // where the target's symbolic links lead
	temporary   string // empty until writing starts
	complete    bool
}

var errClosed = errors.New("the outputs were already committed or discarded")

// New makes the targets' folders and checks, before any work is spent, that
// every target can be written and is not one of the inputs. Inputs that do not
// exist are ignored. It clears those folders of what killed processes left. The
// caller should defer Discard.
func New(targets, inputs []string) (*Set, error) {
	s := &Set{}
	check := newChecker(inputs)
	for _, target := range targets {
		if err := s.add(target, check); err != nil {
			s.Discard()
			return nil, cannotWrite(target, err)
		}
	}
	pending.Store(s, nil)
	return s, nil
}

func (s *Set) add(target string, check *checker) error {
	folder, name := filepath.Split(target)
	if name == "" {
		return errors.New("it has no file name")
	}
	if err := s.makeFolder(folder); err != nil {
		return err
	}
	destination, err := check.admit(target)
	if err != nil {
		return err
	}
	s.outputs = append(s.outputs, &output{target: target, destination: destination})
	return nil
}

// makeFolder is os.MkdirAll, but remembers what it made.
func (s *Set) makeFolder(folder string) error {
	if folder == "" {
		return nil
	}
	if _, err := links.Stat(folder); links.IsBroken(err) {
		return errors.New("its folder is a broken link, or lies behind one: mend the link, or choose another folder")
	}
	var missing []string
	for dir := filepath.Clean(folder); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, dir)
	}
	slices.Reverse(missing)
	s.folders = append(s.folders, missing...)
	return os.MkdirAll(folder+".", 0o777) // the dot makes a file in the way read "not a directory"
}

// Write fills one of the targets, once, with what fill writes. The writer is
// not buffered.
func (s *Set) Write(target string, fill func(io.Writer) error) error {
	out, file, err := s.start(target)
	if err != nil {
		return cannotWrite(target, err)
	}
	err = fill(file)
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		_ = os.Remove(file.Name()) // Windows could not, if Discard ran while the file was open
		return cannotWrite(target, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	out.complete = true
	return nil
}

// WriteAll fills targets with the contents given for them.
func (s *Set) WriteAll(contents map[string][]byte) error {
	for target, content := range contents {
		fill := func(w io.Writer) error {
			_, err := w.Write(content)
			return err
		}
		if err := s.Write(target, fill); err != nil {
			return err
		}
	}
	return nil
}

func (s *Set) start(target string) (*output, *os.File, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.outputs, func(o *output) bool { return o.target == target })
	switch {
	case s.closed:
		return nil, nil, errClosed
	case i < 0:
		return nil, nil, errors.New("it is not among the declared outputs")
	case s.outputs[i].temporary != "":
		return nil, nil, errors.New("it was already written")
	}
	out := s.outputs[i]
	// Another process that shares a new folder removes it if it fails first.
	if err := os.MkdirAll(filepath.Dir(out.destination), 0o777); err != nil {
		return nil, nil, err
	}
	file, err := createHidden(filepath.Dir(out.destination), newSuffix)
	if err != nil {
		return nil, nil, err
	}
	out.temporary = file.Name()
	return out, file, nil
}

// Discard removes the temporary files, and the folders that New made if they
// are empty. After Commit it does nothing.
func (s *Set) Discard() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return
	}
	s.close()
	// The caller is already reporting the failure that matters.
	for _, out := range s.outputs {
		if out.temporary != "" {
			_ = os.Remove(out.temporary)
		}
	}
	for _, folder := range slices.Backward(s.folders) {
		_ = os.Remove(folder)
	}
}

func (s *Set) close() {
	s.closed = true
	pending.Delete(s)
}

// destinationFolders returns those that the files go to, each once.
func (s *Set) destinationFolders() (folders []string) {
	var seen []fs.FileInfo
	for _, out := range s.outputs {
		folder := filepath.Dir(out.destination)
		info, err := os.Stat(folder)
		// Where case is ignored, two spellings name one folder.
		if err != nil || !slices.ContainsFunc(seen, func(other fs.FileInfo) bool { return os.SameFile(info, other) }) {
			folders = append(folders, folder)
			seen = append(seen, info)
		}
	}
	return folders
}

// cannotWrite names the target in place of a temporary file that the user never sees.
func cannotWrite(target string, err error) error {
	var onPath *fs.PathError
	var onRename *os.LinkError
	if errors.As(err, &onPath) {
		err = onPath.Err
	} else if errors.As(err, &onRename) {
		err = onRename.Err
	}
	return fmt.Errorf("cannot write %s: %w", target, err)
}
