// Package imagefile holds what the readers of image formats share: files that
// may be gzipped, samples of any numeric type, and grids with reordered axes.
package imagefile

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"

	"github.com/conefit/conefit/internal/system/bigmem"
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
	info, err := os.Stat(path)
	if err != nil {
		return nil, InFile(path, err)
	}
	if !info.Mode().IsRegular() {
		return nil, InFile(path, errors.New("this is a folder, pipe or device: name an image file"))
	}
	if info.Size() == 0 {
		return nil, InFile(path, errors.New("the file is empty"))
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, InFile(path, err)
	}
	var magic [len(gzipMagic)]byte
	if _, err := file.ReadAt(magic[:], 0); err != nil && !Ended(err) {
		return nil, errors.Join(InFile(path, err), file.Close())
	}
	return &Source{path, file, info.Size(), string(magic[:]) == gzipMagic}, nil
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
	return &members{in, inflated}, nil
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

// CheckCanHold refuses contents of the given length if the file's size rules them out.
func (s *Source) CheckCanHold(length int64) error {
	switch {
	case !s.Gzipped && length > s.Size:
		return fmt.Errorf("the file is truncated or its header is wrong: the header calls for %d bytes, but the file has %d", length, s.Size)
	case s.Gzipped && length/maxDeflateRatio > s.Size:
		return fmt.Errorf("the file is truncated or its header is wrong: the header calls for %d bytes, more than %d bytes of gzip can hold", length, s.Size)
	}
	return nil
}

// TrustedBytes is the most that is allocated on the word of a gzipped header alone.
const TrustedBytes = 32 << 20

// Justify checks, before bytes are allocated, that the machine has them and that
// the contents are as long as the header says.
func (s *Source) Justify(ctx context.Context, bytes, length int64) error {
	if bytes <= TrustedBytes {
		return ctx.Err()
	}
	if limit, known := bigmem.Available(); known && bytes > limit {
		return fmt.Errorf("the samples need %d MiB of memory, but there are only %d MiB: use a tighter mask or a larger machine", bytes>>20, limit>>20)
	}
	if s.Gzipped {
		return s.confirmLength(ctx, length)
	}
	return ctx.Err()
}

// confirmLength looks for evidence that a gzipped file inflates to at least
// length bytes. The trailer gives it at once for an intact file of one member;
// any other is inflated and counted.
func (s *Source) confirmLength(ctx context.Context, length int64) error {
	var trailer [4]byte
	if _, err := s.File.ReadAt(trailer[:], s.Size-4); err == nil && binary.LittleEndian.Uint32(trailer[:]) == uint32(length) {
		return nil
	}
	in, err := s.Stream()
	if err != nil {
		return err
	}
	return Explain(Skip(ctx, in, length, make([]byte, 128<<10)), "samples")
}

// Skip discards n bytes of in through buffer.
func Skip(ctx context.Context, in io.Reader, n int64, buffer []byte) error {
	for n > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		read, err := in.Read(buffer[:min(n, int64(len(buffer)))])
		if n -= int64(read); err != nil && n > 0 {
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

// Ended reports whether err is the end of a file.
func Ended(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

// Explain rewords an error met while reading the named part of a file.
func Explain(err error, part string) error {
	var corrupt flate.CorruptInputError
	switch {
	case Ended(err):
		return fmt.Errorf("the file is truncated: it ends within its %s; copy or convert it again", part)
	case errors.Is(err, gzip.ErrChecksum), errors.Is(err, gzip.ErrHeader), errors.As(err, &corrupt):
		return fmt.Errorf("the compressed data are damaged (%w): copy or convert the file again", err)
	}
	return err
}

// InFile names the file in err, once.
func InFile(path string, err error) error {
	var named *fs.PathError
	if errors.As(err, &named) {
		err = named.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}
