package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// checker decides whether targets may be written.
type checker struct {
	inputs   map[string]fs.FileInfo
	targets  map[string]string // by destination
	writable map[string]bool   // folders already tried
}

func newChecker(inputs []string) *checker {
	c := &checker{inputs: map[string]fs.FileInfo{}, targets: map[string]string{}, writable: map[string]bool{}}
	for _, path := range inputs {
		if info, err := os.Stat(path); err == nil {
			c.inputs[path] = info
		}
	}
	return c
}

// admit returns the path that the finished target will be renamed to. The
// target's folder must exist.
func (c *checker) admit(target string) (destination string, err error) {
	if destination, err = c.resolve(target); err != nil {
		return "", err
	}
	if other, taken := c.targets[destination]; taken {
		return "", fmt.Errorf("it is the same file as the output %s", other)
	}
	c.targets[destination] = target
	return destination, c.tryFolder(filepath.Dir(destination))
}

// resolve follows symbolic links, so that a link to a result stays a link. A
// broken link is itself replaced.
func (c *checker) resolve(target string) (destination string, err error) {
	info, err := os.Stat(target)
	if err == nil {
		err = c.checkReplaceable(target, info)
	}
	if err == nil {
		destination, err = canonical(target)
	}
	// Another run's commit can take the file away between any two of those steps.
	if errors.Is(err, fs.ErrNotExist) {
		folder, name := filepath.Split(target)
		folder, err = canonical(folder + ".")
		return filepath.Join(folder, name), err
	}
	return destination, err
}

func canonical(path string) (string, error) {
	if !filepath.IsAbs(path) && filepath.Separator == '/' {
		// filepath.Abs would cancel "link/.." before the link is followed.
		here, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = here + "/" + path
	}
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", err
	}
	return filepath.Abs(path)
}

func (c *checker) checkReplaceable(target string, info fs.FileInfo) error {
	for path, input := range c.inputs {
		if os.SameFile(info, input) {
			return fmt.Errorf("it would overwrite the input %s: choose another output name", path)
		}
	}
	if err := checkOrdinary(info); err != nil {
		if to, linkErr := os.Readlink(target); linkErr == nil && errors.Is(err, errProtected) {
			return fmt.Errorf("it is a link to the write-protected file %s: "+
				"run `datalad unlock` on it, remove the link, or choose another output name", to)
		}
		return err
	}
	// A rename would go through even where the file is another user's.
	file, err := os.OpenFile(target, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

var errProtected = errors.New("it is write-protected: make it writable, remove it, or choose another output name")

// checkOrdinary goes by the permission bits, since the system lets the superuser write anything.
func checkOrdinary(info fs.FileInfo) error {
	const ownerMayWrite = 0o200
	switch {
	case info.IsDir():
		return errors.New("it is a folder: name a file")
	case !info.Mode().IsRegular():
		return errors.New("it is a device, pipe or socket: name an ordinary file")
	case info.Mode()&ownerMayWrite == 0:
		return errProtected
	}
	return nil
}

// tryFolder makes a file, since permission bits do not tell of read-only mounts or ACLs.
func (c *checker) tryFolder(folder string) error {
	if c.writable[folder] {
		return nil
	}
	RemoveAbandoned(folder) // first, since that may be what fills the disk
	file, err := createHidden(folder, newSuffix)
	if err != nil {
		return err
	}
	c.writable[folder] = true
	return errors.Join(file.Close(), os.Remove(file.Name()))
}
