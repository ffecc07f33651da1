package table

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// named puts the file's name before an error, once.
func named(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// excerpt quotes a piece of a file for a message.
func excerpt(s string) string {
	const longest = 40
	if len(s) > longest {
		s = strings.ToValidUTF8(s[:longest], "") + "…"
	}
	return fmt.Sprintf("%q", s)
}

var (
	errComplex = errors.New("it holds complex numbers, but real ones are needed: save the real parts")
	errChanged = errors.New("it changed while it was read: wait until it is completely written")
	errEmpty   = errors.New("it holds no numbers: check that it is the right file")
)
