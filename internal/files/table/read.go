package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/conefit/conefit/internal/files/text"
)

// Choice settles something that is otherwise told from the content.
type Choice int

// The choices.
const (
	Detect Choice = iota
	Yes
	No
)

// Options adjusts reading. The zero value reads a real, dense, rectangular
// table and detects its layout.
type Options struct {
	// Header and RowLabels say whether a text file's first row and first column
	// are names.
	Header, RowLabels Choice
	// Decimal is the decimal mark, '.' or ',', or zero to detect it.
	Decimal byte

	// Complex admits complex numbers. Without it they are an error.
	Complex bool
	// Ragged admits rows of different lengths, and pads them with NaN. Square
	// makes sense of them.
	Ragged bool
	// Sparse leaves a Matrix Market coordinate file as its Entries. Without it
	// they are added into a matrix of zeros.
	Sparse bool
}

// Read returns the whole of a file or pipe.
func Read(path string, opts Options) (*Table, error) {
	src, err := openSource(path)
	if err != nil {
		return nil, named(path, err)
	}
	defer src.close()
	t, err := src.read(opts)
	return t, named(path, err)
}

// source is a file's content, open for reading at any place.
type source struct {
	io.ReaderAt
	path  string
	size  int64
	close func()
}

func openSource(path string) (*source, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	closeFile := func() { _ = file.Close() } // nothing was written to it
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return &source{file, path, info.Size(), closeFile}, nil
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
	return &source{bytes.NewReader(content), path, int64(len(content)), func() {}}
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

// foreignFormats are the files most often given in place of a table.
var foreignFormats = []struct{ magic, advice string }{
	{"\x1f\x8b", "it is compressed: unpack it with gunzip"},
	{"PK\x03\x04", "it is a workbook, .npz or other zip archive: save the one table as CSV or .npy"},
	{"\xd0\xcf\x11\xe0", "it is an Excel workbook: save the sheet as CSV"},
	{"MATLAB 5.0 MAT", "it is a MAT-file: save the matrix with writematrix"},
	{"MATLAB 7.3 MAT", "it is a MAT-file: save the matrix with writematrix"},
	{"version https://git-lfs", "it is a Git LFS pointer: fetch the data with git lfs pull"},
}

// isNPY tells .npy from text, and refuses what is known to be neither.
func (s *source) isNPY() (bool, error) {
	head, err := s.head(32)
	if err != nil {
		return false, err
	}
	for _, foreign := range foreignFormats {
		if bytes.HasPrefix(head, []byte(foreign.magic)) {
			return false, errors.New(foreign.advice)
		}
	}
	return bytes.HasPrefix(head, []byte(npyMagic)), nil
}

func (s *source) read(opts Options) (*Table, error) {
	isNPY, err := s.isNPY()
	if err != nil {
		return nil, err
	}
	if isNPY {
		array, err := openNPY(s, opts)
		if err != nil {
			return nil, err
		}
		return array.next(array.shape[0])
	}
	content, err := s.text()
	if err != nil {
		return nil, err
	}
	if isMatrixMarket(content) {
		return readMatrixMarket(s.path, content, opts)
	}
	return readDelimited(s.path, content, opts)
}

func (s *source) text() (string, error) {
	if s.size > MaxTextBytes {
		return "", fmt.Errorf("it has %d MiB of text, over the limit of %d: save it as .npy", s.size>>20, MaxTextBytes>>20)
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
