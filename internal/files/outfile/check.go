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

// resolve follows symbolic links, so that a link to a result stays a link.
func (c *checker) resolve(target string) (string, error) {
	info, err := os.Stat(target)
	if errors.Is(err, fs.ErrNotExist) {
		folder, name := filepath.Split(target)
		folder, err = canonical(folder + ".")
		return filepath.Join(folder, name), err
	}
	if err != nil {
		return "", err
	}
	if err := c.checkReplaceable(target, info); err != nil {
		return "", err
	}
	return canonical(target)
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
	if info.IsDir() {
		return errors.New("it is a folder: name a file")
	}
	if !info.Mode().IsRegular() {
		return errors.New("it is a device, pipe or socket: name an ordinary file")
	}
	// A rename would go through even where the user has made the file read-only.
	file, err := os.OpenFile(target, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

// tryFolder makes a file, since permission bits do not tell of read-only mounts or ACLs.
func (c *checker) tryFolder(folder string) error {
	if c.writable[folder] {
		return nil
	}
	file, err := createTemporary(folder)
	if err != nil {
		return err
	}
	c.writable[folder] = true
	return errors.Join(file.Close(), os.Remove(file.Name()))
}
