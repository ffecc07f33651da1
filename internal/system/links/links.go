// Package links opens input files, and tells a file that is absent from one
// whose content has not been fetched. DataLad and git-annex leave a broken link,
// or a small pointer file, in the place of such content.
package links

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// BrokenError says that a symbolic link leads nowhere. Open and Stat give it
// inside an fs.PathError, which names the path that was asked for.
type BrokenError struct {
	Folder string // the link, if it is a folder on the way to the path
	Target string
}

func (e BrokenError) Error() string {
	subject := "it"
	if e.Folder != "" {
		subject = e.Folder
	}
	return fmt.Sprintf("%s is a broken link to %s: fetch the content with `datalad get`, or mend the link",
		subject, e.Target)
}

func (BrokenError) Unwrap() error { return fs.ErrNotExist }

// IsBroken reports whether err comes of a broken link.
func IsBroken(err error) bool {
	_, broken := errors.AsType[BrokenError](err)
	return broken
}

// IsAbsent reports whether err says that there is no such file, nor a link in its place.
func IsAbsent(err error) bool { return errors.Is(err, fs.ErrNotExist) && !IsBroken(err) }

// Stat is os.Stat, but names a broken link.
func Stat(path string) (fs.FileInfo, error) {
	info, err := os.Stat(path)
	return info, explain(path, err)
}

// ReadDir is os.ReadDir, but names a broken link.
func ReadDir(path string) ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(path)
	return entries, explain(path, err)
}

// Open is os.Open, but names a broken link and refuses a pointer file.
func Open(path string) (*os.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, explain(path, err)
	}
	if err := checkNotPointer(file); err != nil {
		_ = file.Close() // nothing was written to it
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return file, nil
}

// IsFile reports whether a search should stop at path: it is a file, or a link
// that stands for one. To pass over a broken link would pick some other file.
func IsFile(path string) bool {
	if info, err := os.Stat(path); err == nil {
		return !info.IsDir()
	}
	_, err := os.Lstat(path)
	return err == nil
}

// explain replaces "no such file" if the path, or a folder on it, is a broken link.
func explain(path string, err error) error {
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	whole := filepath.Clean(path)
	for part := whole; part != filepath.Dir(part); part = filepath.Dir(part) {
		if _, statErr := os.Stat(part); statErr == nil {
			break
		}
		target, linkErr := os.Readlink(part)
		if linkErr != nil {
			continue
		}
		broken := BrokenError{Target: target}
		if part != whole {
			broken.Folder = part
		}
		return &fs.PathError{Op: "open", Path: path, Err: broken}
	}
	return err
}

// maxPointerBytes is more than the few lines of a pointer file.
const maxPointerBytes = 1024

func checkNotPointer(file *os.File) error {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() || info.Size() > maxPointerBytes {
		return err
	}
	head := make([]byte, info.Size())
	_, _ = file.ReadAt(head, 0) // the caller's own reading reports any failure
	switch {
	case bytes.HasPrefix(head, []byte("/annex/objects/")):
		return errors.New("it is only a git-annex pointer: fetch the content with `datalad get`")
	case bytes.HasPrefix(head, []byte("version https://git-lfs.")):
		return errors.New("it is only a Git LFS pointer: fetch the content with `git lfs pull`")
	}
	return nil
}
