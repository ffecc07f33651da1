package table

import (
	"bytes"
	"errors"
	"io"
	"math"

	"github.com/conefit/conefit/internal/files/text"
)

// Reader reads a table in blocks of rows. A .npy or UTF-8 text file may be
// larger than memory. Others, and pipes, are held whole.
type Reader struct {
	// These describe the whole table, as in Table.
	Path       string
	Rows, Cols int
	Shape      []int
	Notes      []error

	next func(rows int) (*Table, error)
	done int
	src  *source
}

// Open finds the size of a real, dense, rectangular table, which for text takes
// one pass over the file. It ignores the options that admit other tables.
func Open(path string, opts Options) (*Reader, error) {
	src, err := openSource(path)
	if err != nil {
		return nil, named(path, err)
	}
	r, err := src.stream(opts, 4<<20)
	if err != nil {
		src.close()
	}
	return r, named(path, err)
}

// Next returns so many rows, or all that are left, or io.EOF.
func (r *Reader) Next(rows int) (*Table, error) {
	if rows = min(rows, r.Rows-r.done); rows <= 0 {
		return nil, io.EOF
	}
	block, err := r.next(rows)
	if err != nil {
		return nil, named(r.Path, err)
	}
	block.Notes, block.skipped = nil, r.done
	r.done += rows
	return block, nil
}

// Close releases the file.
func (r *Reader) Close() { r.src.close() }

// stream reads text in chunks of about chunkBytes, of which the first decides
// the layout.
func (s *source) stream(opts Options, chunkBytes int64) (*Reader, error) {
	opts.Complex, opts.Ragged, opts.Sparse = false, false, false
	r := &Reader{Path: s.path, src: s}
	isNPY, err := s.isNPY()
	if err != nil {
		return nil, err
	}
	if isNPY {
		array, err := openNPY(s, opts)
		if err != nil {
			return nil, err
		}
		r.Rows, r.Cols, r.Shape, r.next = array.shape[0], array.cols, array.shape, array.next
		return r, nil
	}
	head, err := s.head(1 << 10)
	if err != nil {
		return nil, err
	}
	if s.size <= chunkBytes || bytes.IndexByte(head, 0) >= 0 || bytes.Contains(bytes.ToLower(head), []byte("%matrixmarket")) {
		err = r.holdWhole(opts) // a zero byte means UTF-16 or UTF-32
	} else {
		err = r.countText(&textStream{src: s, opts: opts, chunkBytes: chunkBytes})
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Reader) holdWhole(opts Options) error {
	whole, err := r.src.read(opts)
	if err != nil {
		return err
	}
	r.Rows, r.Cols, r.Notes = whole.Rows, whole.Cols, whole.Notes
	r.next = func(rows int) (*Table, error) { return whole.slice(r.done, r.done+rows), nil }
	return nil
}

func (t *Table) slice(from, to int) *Table {
	part := *t
	part.Rows, part.Data, part.Text = to-from, t.Data[from*t.Cols:to*t.Cols], nil
	if t.Labels != nil {
		part.Labels = t.Labels[from:to]
	}
	if t.lines != nil {
		part.lines = t.lines[from:to]
	}
	for _, column := range t.Text {
		column.Cells = column.Cells[from:to]
		part.Text = append(part.Text, column)
	}
	return &part
}

func (r *Reader) countText(stream *textStream) error {
	counter := *stream
	for counter.offset < r.src.size {
		rows, err := counter.chunk()
		if err != nil {
			return err
		}
		r.Rows += len(rows)
	}
	r.Cols, r.next = len(counter.layout.numeric), stream.next
	for _, note := range counter.layout.notes {
		r.Notes = append(r.Notes, named(r.Path, note))
	}
	return nil
}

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
		if errors.Is(err, errOpenQuote) || errors.Is(err, errEmpty) || errors.Is(err, errLongLine) {
			if !last && size < longest {
				continue
			}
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
		if rows = s.layout.dropFootnotes(rows); len(rows) > 0 {
			s.layout.noteTotal(rows[len(rows)-1])
		}
	}
	return rows, s.layout.checkComments(split.hashed)
}
