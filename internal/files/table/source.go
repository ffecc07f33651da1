package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/conefit/conefit/internal/files/text"
	"github.com/conefit/conefit/internal/system/links"
)

// source is a file's content, open for reading at any place.
type source struct {
	io.ReaderAt
	path  string
	size  int64
	close func()
}

// openSource holds a pipe or a gzipped file in memory, since neither can be read at any place.
func openSource(path string) (*source, error) {
	src, err := openRaw(path)
	if err != nil {
		return nil, err
	}
	return src.unpacked()
}

func openRaw(path string) (*source, error) {
	file, err := links.Open(path)
	if err != nil {
		return nil, err
	}
	closeFile := func() { _ = file.Close() } // nothing was written to it
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return &source{ReaderAt: file, path: path, size: info.Size(), close: closeFile}, nil
	}
	defer closeFile()
	content, err := io.ReadAll(io.LimitReader(file, MaxTextBytes+1))
	if err != nil {
		return nil, err
	}
	if int64(len(content)) > MaxTextBytes {
		return nil, fmt.Errorf("a pipe may bring at most %d GiB: save the data as a .npy file", MaxTextBytes>>30)
	}
	return memorySource(path, content), nil
}

func memorySource(path string, content []byte) *source {
	return &source{ReaderAt: bytes.NewReader(content), path: path, size: int64(len(content)), close: func() {}}
}

// fill reads len(p) bytes, which the file's size has promised.
func (s *source) fill(p []byte, offset int64) error {
	n, err := s.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case errors.Is(err, io.EOF):
		return errChanged
	}
	return err
}

// head returns up to n leading bytes.
func (s *source) head(n int64) ([]byte, error) {
	head := make([]byte, min(n, s.size))
	return head, s.fill(head, 0)
}

func (s *source) text() (string, error) {
	if s.size > MaxTextBytes {
		return "", fmt.Errorf("it has %d MiB of text, over the limit of %d: save it as .npy",
			s.size>>20, MaxTextBytes>>20)
	}
	if err := checkMemory(2*float64(s.size), "its lines"); err != nil {
		return "", err
	}
	raw, err := s.head(s.size)
	if err != nil {
		return "", err
	}
	return text.Decode(raw)
}
