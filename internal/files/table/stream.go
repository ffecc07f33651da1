package table

import (
	"bytes"
	"io"
)

// Reader reads a table in blocks of rows. A .npy or UTF-8 text file may be
// larger than memory. Others, gzipped files and pipes are held whole.
type Reader struct {
	// These describe the whole table, as in Table.
	Path              string
	Rows, Cols        int
	Shape             []int
	Header, Commented []string
	Notes             []error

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
	rows = min(rows, r.Rows-r.done)
	if rows <= 0 {
		return nil, io.EOF
	}
	block, err := r.next(rows)
	if err != nil {
		return nil, named(r.Path, err)
	}
	block.Notes = nil // the Reader has them
	block.skipped = r.done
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
		r.Rows, r.Cols = array.shape[0], array.cols
		r.Shape = array.shape
		r.next = array.next
		return r, nil
	}
	head, err := s.head(1 << 10)
	if err != nil {
		return nil, err
	}
	wideText := bytes.IndexByte(head, 0) >= 0 // UTF-16 or UTF-32
	matrixMarket := bytes.Contains(bytes.ToLower(head), []byte("%matrixmarket"))
	if s.size <= chunkBytes || wideText || matrixMarket {
		err = r.holdWhole(opts)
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
	r.Rows, r.Cols = whole.Rows, whole.Cols
	r.Header, r.Commented = whole.Header, whole.Commented
	r.Notes = whole.Notes
	r.serve(whole)
	return nil
}

func (r *Reader) serve(whole *Table) {
	r.next = func(rows int) (*Table, error) { return whole.slice(r.done, r.done+rows), nil }
}

// Peek returns the whole of a small table, before the first call of Next. Next
// still begins at the first row.
func (r *Reader) Peek() (*Table, error) {
	whole, err := r.next(r.Rows)
	if err != nil {
		return nil, named(r.Path, err)
	}
	r.serve(whole)
	return whole, nil
}

func (t *Table) slice(from, to int) *Table {
	part := *t
	part.Rows = to - from
	part.Data = t.Data[from*t.Cols : to*t.Cols]
	if t.Labels != nil {
		part.Labels = t.Labels[from:to]
	}
	if t.lines != nil {
		part.lines = t.lines[from:to]
	}
	part.Text = nil
	for _, column := range t.Text {
		column.Cells = column.Cells[from:to]
		part.Text = append(part.Text, column)
	}
	return &part
}

// countText runs a copy of the stream to its end, to learn the size.
func (r *Reader) countText(stream *textStream) error {
	counter := *stream
	for counter.offset < r.src.size {
		rows, err := counter.chunk()
		if err != nil {
			return err
		}
		r.Rows += len(rows)
	}
	r.Cols = len(counter.layout.numeric)
	r.Header, r.Commented = counter.layout.headings(), counter.layout.commented
	r.next = stream.next
	for _, note := range counter.layout.notes {
		r.Notes = append(r.Notes, named(r.Path, note))
	}
	return nil
}
