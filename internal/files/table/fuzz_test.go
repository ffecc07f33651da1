package table

import (
	"io"
	"testing"
)

// FuzzRead checks that whatever is accepted is a table that can be written.
func FuzzRead(f *testing.F) {
	for i, form := range savedForms {
		f.Add(form.content, uint8(i))
	}
	for content := range mtxForms {
		f.Add("%%MatrixMarket matrix "+content, uint8(0))
	}
	f.Add("3\nA\nB 3\nC 4\n 5", uint8(9))
	f.Add("7.1,7.2,3,.1\n7.1,7.3,4,.1\n7.2,7.3,5,.1", uint8(9))
	f.Add("3\n4\n5", uint8(9))
	f.Add("A\nB 3\nC 4 5", uint8(9))
	f.Add(npyFile(">c8", "True", "(1, 2, 2)", make([]complex64, 4)), uint8(0))
	f.Fuzz(func(t *testing.T, content string, choices uint8) {
		opts := Options{
			Header:    Choice(choices % 3),
			RowLabels: Choice(choices / 3 % 3),
			Ragged:    choices/9%2 == 1,
			Complex:   true,
			Sparse:    true,
		}
		table, err := readString(content, opts)
		if err != nil {
			return
		}
		if table.Rows < 1 || table.Cols < 1 {
			t.Fatalf("accepted a table of %d×%d", table.Rows, table.Cols)
		}
		if err := Write(io.Discard, MatrixMarket, table); err != nil {
			t.Fatal(err)
		}
		if pairs, err := table.Pairs("dist"); err == nil && len(pairs.Entries) != table.Rows {
			t.Fatalf("%d pairs from %d rows", len(pairs.Entries), table.Rows)
		}
		if square, err := table.Square(); err == nil && (square.Rows != square.Cols || square.checkSizes() != nil) {
			t.Fatalf("not a square: %+v", square)
		}
	})
}

// FuzzStream checks that text in small chunks gives the rows it promised.
func FuzzStream(f *testing.F) {
	for _, form := range savedForms {
		f.Add(form.content + form.content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if isMatrixMarket(content) {
			t.Skip("a short file can declare gigabytes of zeros")
		}
		r, err := memorySource("t", []byte(content)).stream(Options{}, 16)
		if err != nil {
			return
		}
		all, err := r.Next(r.Rows)
		if err == nil && (all.Rows != r.Rows || all.Cols != r.Cols || all.checkSizes() != nil) {
			t.Fatalf("promised %d×%d, got %+v", r.Rows, r.Cols, all)
		}
	})
}
