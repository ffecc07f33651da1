// Package imagefile holds what the readers of image formats share: files that
// may be gzipped, samples of any numeric type, and grids with reordered axes.
package imagefile

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"os"

	"github.com/klauspost/compress/gzip"

	"github.com/conefit/conefit/internal/system/links"
)

const (
	gzipMagic = "\x1f\x8b\x08"
	// maxDeflateRatio is the most that deflate can expand: two bits yield 258 bytes.
	maxDeflateRatio = 1032
)

// Source is an open file, plain or gzipped.
type Source struct {
	Path    string
	File    *os.File
	Size    int64
	Gzipped bool
}

// Open recognises gzip by content. Errors name the file.
func Open(path string) (*Source, error) {
	// Look first, since opening a pipe would wait for its writer.
	info, err := links.Stat(path)
	if err != nil {
		return nil, InFile(path, err)
	}
	if !info.Mode().IsRegular() {
		return nil, InFile(path, errors.New("this is a folder, pipe or device: name an image file"))
	}
	if info.Size() == 0 {
		return nil, InFile(path, errors.New("the file is empty"))
	}
	file, err := links.Open(path)
	if err != nil {
		return nil, InFile(path, err)
	}
	var magic [len(gzipMagic)]byte
	if _, err := file.ReadAt(magic[:], 0); err != nil && !Ended(err) {
		return nil, errors.Join(InFile(path, err), file.Close())
	}
	return &Source{Path: path, File: file, Size: info.Size(), Gzipped: string(magic[:]) == gzipMagic}, nil
}

// Stream returns the contents from the start, inflated if need be. Streams are
// independent of one another.
func (s *Source) Stream() (io.Reader, error) {
	in := bufio.NewReaderSize(io.NewSectionReader(s.File, 0, s.Size), 64<<10)
	if !s.Gzipped {
		return in, nil
	}
	inflated, err := gzip.NewReader(in)
	if err != nil {
		return nil, Explain(err, "gzip header")
	}
	inflated.Multistream(false)
	return &members{compressed: in, current: inflated}, nil
}

// members inflates one gzip member after another. Like the gzip program, and
// unlike the library, it ignores padding after the last.
type members struct {
	compressed *bufio.Reader
	current    *gzip.Reader
}

func (m *members) Read(p []byte) (int, error) {
	n, err := m.current.Read(p)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	if n > 0 {
		return n, nil
	}
	if next, err := m.compressed.Peek(len(gzipMagic)); string(next) != gzipMagic {
		return 0, cmp.Or(err, io.EOF)
	}
	err = m.current.Reset(m.compressed)
	m.current.Multistream(false)
	return 0, err
}

// Skip discards n bytes of in through buffer.
func Skip(ctx context.Context, in io.Reader, n int64, buffer []byte) error {
	for n > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		read, err := in.Read(buffer[:min(n, int64(len(buffer)))])
		n -= int64(read)
		if err != nil && n > 0 {
			return err
		}
	}
	return nil
}

// VerifyChecksum reads a gzip stream to its end, where alone the checksum is tested.
func VerifyChecksum(ctx context.Context, in io.Reader, buffer []byte) error {
	if err := Skip(ctx, in, math.MaxInt64, buffer); !errors.Is(err, io.EOF) {
		return Explain(err, "gzip checksum")
	}
	return nil
}
