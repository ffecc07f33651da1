package nifti

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

// failer is what testing.TB and rapid.T share.
type failer interface {
	Helper()
	Fatal(args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(tb testing.TB, path string) *Reader {
	tb.Helper()
	r, err := Open(path)
	must(tb, err)
	tb.Cleanup(func() { must(tb, r.Close()) })
	return r
}

// mustRead returns the memory of the samples, which compares NaNs too.
func mustRead(tb testing.TB, r *Reader, opts ReadOptions) []byte {
	tb.Helper()
	data, err := r.Read(tb.Context(), opts)
	must(tb, err)
	dataType, raw, err := identify(data)
	if err != nil || dataType != r.Header.Type {
		tb.Fatalf("read %T from a file of %v", data, r.Header.Type)
	}
	return raw
}

func encoded(tb testing.TB, h Header, data any, opts WriteOptions) []byte {
	tb.Helper()
	var out bytes.Buffer
	must(tb, Write(tb.Context(), &out, h, data, opts))
	return out.Bytes()
}

func save(tb testing.TB, folder, name string, contents []byte) string {
	tb.Helper()
	path := filepath.Join(folder, name)
	must(tb, os.WriteFile(path, contents, 0o600))
	return path
}

// zipped uses the standard library, as an independent compressor.
func zipped(tb testing.TB, contents []byte) []byte {
	tb.Helper()
	var out bytes.Buffer
	z, err := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	must(tb, err)
	_, err = z.Write(contents)
	must(tb, err)
	must(tb, z.Close())
	return out.Bytes()
}

// edited returns a copy of a NIfTI-1 or NIfTI-2 file with its header changed.
func edited(file []byte, edit func(record)) []byte {
	r := record{nifti1, bytes.Clone(file), binary.NativeEndian}
	if r.order.Uint32(file) == uint32(nifti2.size) {
		r.layout = nifti2
	}
	edit(r)
	return r.bytes
}

func randomSamples(dataType DataType, n int, seed byte) (data any, raw []byte) {
	data = sampleTypes[dataType].Allocate(n)
	raw, _ = sampleTypes[dataType].Bytes(data)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(raw)
	return data, raw
}

func keepMasked(full []byte, mask []bool, size int) []byte {
	var kept []byte
	for i := range len(full) / size {
		if mask == nil || mask[i%len(mask)] {
			kept = append(kept, full[i*size:][:size]...)
		}
	}
	return kept
}

// checkAffine allows for the rounding that sets a real file's two forms apart.
func checkAffine(t *testing.T, name string, got, want [3][4]float64) {
	t.Helper()
	for i := range 12 {
		if !(math.Abs(got[i/4][i%4]-want[i/4][i%4]) < 3e-4) {
			t.Errorf("%s is %v, want %v", name, got, want)
			return
		}
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }
