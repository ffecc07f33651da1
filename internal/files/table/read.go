package table

import (
	"bytes"
	"errors"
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
	// Side, if positive, is how many rows or columns the caller needs. Empty ones, which
	// are otherwise dropped from text, are kept as missing values if they make up that number.
	Side int
	// Ragged is for values between points. It admits PHYLIP's format, and rows of
	// different lengths, which it pads with NaN. Square makes sense of them.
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

// foreignFormats are the files most often given in place of a table.
var foreignFormats = []struct{ magic, advice string }{
	{gzipMagic, "it is compressed twice: unpack it with gunzip"},
	{"BZh91AY&SY", "it is compressed with bzip2: unpack it with bunzip2"},
	{"\xfd7zXZ", "it is compressed with xz: unpack it with unxz"},
	{"\x28\xb5\x2f\xfd", "it is compressed with zstd: unpack it with unzstd"},
	{"PK\x03\x04", "it is a workbook, .npz, .qza or other zip archive: save the one table as CSV or .npy"},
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
	if opts.Ragged {
		if t, err := readPHYLIP(s.path, content, opts.Decimal); t != nil || err != nil {
			return t, err
		}
	}
	return readDelimited(s.path, content, opts)
}
