package table

import (
	"bytes"
	"errors"
	"math"

	"github.com/conefit/conefit/internal/files/text"
)

// textStream reads the rows of a text file in order.
type textStream struct {
	src        *source
	opts       Options
	chunkBytes int64
	offset     int64
	line       int
	layout     *layout
	pending    []record
}

func (s *textStream) next(rows int) (*Table, error) {
	for len(s.pending) < rows {
		if s.offset == s.src.size {
			return nil, errChanged
		}
		more, err := s.chunk()
		if err != nil {
			return nil, err
		}
		s.pending = append(s.pending, more...)
	}
	block := s.pending[:rows]
	s.pending = s.pending[rows:]
	return s.layout.table(s.src.path, block)
}

// chunk returns the next rows of data. It reads further where a line or a
// quoted cell would be cut.
func (s *textStream) chunk() ([]record, error) {
	const longest = 256 << 20
	for size := s.chunkBytes; ; size *= 2 {
		raw := make([]byte, min(size, s.src.size-s.offset))
		if err := s.src.fill(raw, s.offset); err != nil {
			return nil, err
		}
		last := s.offset+int64(len(raw)) == s.src.size
		if !last {
			raw = raw[:endOfLines(raw)]
		}
		rows, err := s.parse(raw, last)
		cutShort := errors.Is(err, errOpenQuote) || errors.Is(err, errEmpty) || errors.Is(err, errLongLine)
		if cutShort && !last && size < longest {
			continue
		}
		s.offset += int64(len(raw))
		return rows, err
	}
}

var errLongLine = errors.New("a line is too long: check that it is the right file, or save it as .npy")

// endOfLines returns the length of the complete lines.
func endOfLines(raw []byte) int {
	if at := bytes.LastIndexByte(raw, '\n'); at >= 0 {
		return at + 1
	}
	return bytes.LastIndexByte(bytes.TrimRight(raw, "\r"), '\r') + 1 // a final \r may begin \r\n
}

func (s *textStream) parse(raw []byte, last bool) ([]record, error) {
	if len(raw) == 0 {
		return nil, errLongLine
	}
	content, err := text.Decode(raw)
	if err != nil {
		return nil, err
	}
	split := &splitter{rest: content, line: s.line}
	if s.layout == nil {
		split = newSplitter(content, s.opts.Decimal)
		l, rows, err := parseDelimited(split, s.opts)
		if err != nil {
			return nil, err
		}
		s.layout, s.line = l, split.line
		return rows, nil
	}
	split.separator = s.layout.separator
	rows, err := split.all(math.MaxInt)
	if err != nil {
		return nil, err
	}
	s.line = split.line
	rows = s.layout.dropEmptyRows(rows)
	s.layout.crop(rows)
	if last {
		rows = s.layout.dropFootnotes(rows)
		if len(rows) > 0 {
			s.layout.noteTotal(rows[len(rows)-1])
		}
	}
	return rows, s.layout.checkComments(split.hashed)
}
