package nifti

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/imagefile"
	"github.com/conefit/conefit/internal/system/bigmem"
)

func smallImage(tb testing.TB, version int) (file, samples []byte) {
	data, samples := randomSamples(Int16, 4*3*2*2, 3)
	h := Header{Version: version, Shape: []int{4, 3, 2, 2}, Extensions: []Extension{{6, []byte("a comment")}}}
	return encoded(tb, h, data, WriteOptions{}), samples
}

func openAndRead(ctx context.Context, path string, opts ReadOptions) error {
	r, err := Open(path)
	if err != nil {
		return err
	}
	_, err = r.Read(ctx, opts)
	return errors.Join(err, r.Close())
}

func allocatedBy(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestPairs(t *testing.T) {
	for version := 1; version <= 2; version++ {
		file, samples := smallImage(t, version)
		copy(samples, "\x1f\x8b\x08")
		header := edited(file[:len(file)-len(samples)], func(r record) {
			copy(r.bytes[r.magicAt:], r.pairMagic)
			r.put(r.voxOffset, 0, 0)
		})
		for _, names := range [][2]string{
			{"a.hdr", "a.img"}, {"a.hdr.gz", "a.img.gz"}, {"a.hdr", "a.img.gz"},
			{"a.hdr.gz", "a.img"}, {"A.HDR", "A.IMG"},
		} {
			folder := t.TempDir()
			var paths []string
			for i, contents := range [][]byte{header, samples} {
				if strings.HasSuffix(names[i], ".gz") {
					contents = zipped(t, contents)
				}
				paths = append(paths, save(t, folder, names[i], contents))
			}
			for _, path := range paths {
				r := mustOpen(t, path)
				got := mustRead(t, r, ReadOptions{})
				if !slices.Equal(r.Files(), paths) || len(r.Header.Extensions) != 1 || !bytes.Equal(got, samples) {
					t.Errorf("version %d, %s: wrong samples, files %v or extensions %v",
						version, path, r.Files(), r.Header.Extensions)
				}
			}
		}
	}
}

func TestMissingFiles(t *testing.T) {
	folder := t.TempDir()
	for path, want := range map[string]string{
		filepath.Join(folder, "none.nii"):      "none.nii",
		save(t, folder, "a.hdr", []byte{1}):    "a.img",
		save(t, folder, "b.img.gz", []byte{1}): "b.hdr",
	} {
		if _, err := Open(path); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want one about %s", path, err, want)
		}
	}
	if _, err := Open(folder); err == nil || !strings.Contains(err.Error(), "is a folder") {
		t.Errorf("opening a folder: %v", err)
	}
}

func TestHarmlessOddities(t *testing.T) {
	file, samples := smallImage(t, 1)
	bare := slices.Concat(file[:348], make([]byte, 4), samples)
	for name, contents := range map[string][]byte{
		"zero offset":          edited(bare, func(r record) { r.put(r.voxOffset, 0, 0) }),
		"wrong bitpix":         edited(file, func(r record) { r.put(r.bitPix, 0, 0) }),
		"oversized extension":  edited(file, func(r record) { r.order.PutUint32(r.bytes[352:], 1<<30) }),
		"extension flag alone": edited(bare, func(r record) { r.put(r.voxOffset, 0, 352); r.bytes[348] = 1 }),
		"bytes after samples":  slices.Concat(file, []byte("more")),
		"several gzip members": slices.Concat(
			zipped(t, file[:100]), zipped(t, file[100:400]), zipped(t, file[400:]), zipped(t, nil)),
		"padding after gzip":  slices.Concat(zipped(t, file), make([]byte, 512)),
		"one byte after gzip": slices.Concat(zipped(t, file), []byte{'\n'}),
	} {
		t.Run(name, func(t *testing.T) {
			if !bytes.Equal(mustRead(t, mustOpen(t, save(t, t.TempDir(), "a.nii", contents)), ReadOptions{}), samples) {
				t.Error("the samples differ")
			}
		})
	}
}

func TestBadFilesAreRefusedCheaply(t *testing.T) {
	one, _ := smallImage(t, 1)
	two, _ := smallImage(t, 2)
	shaped := func(file []byte, dim ...float64) []byte {
		return edited(file, func(r record) { r.put(r.dim, 0, dim...) })
	}
	typed := func(code float64) []byte { return edited(one, func(r record) { r.put(r.dataType, 0, code) }) }
	_, noise := randomSamples(Uint8, 1<<20, 4)
	badChecksum := zipped(t, one)
	badChecksum[len(badChecksum)-6] ^= 1
	badBlock := zipped(t, one)
	badBlock[10] = 0x07

	for name, c := range map[string]struct {
		contents []byte
		want     string
	}{
		"empty":              {nil, "empty"},
		"text":               {[]byte("0 1000 1000 1000"), "not a NIfTI"},
		"Analyze":            {edited(one, func(r record) { clear(r.bytes[344:348]) }), "Analyze"},
		"text-mode transfer": {edited(two, func(r record) { r.bytes[8] = '\n' }), "binary mode"},
		"complex":            {typed(32), "complex"},
		"RGB":                {typed(128), "RGB"},
		"float128":           {typed(1536), "float128"},
		"bits":               {typed(1), "bits"},
		"unknown type":       {typed(3), "type 3 is unknown"},
		"eight axes":         {shaped(one, 8), "8 axes"},
		"negative axis":      {shaped(one, 3, 4, -3, 2), "shorter than 1"},
		"overflowing shape":  {shaped(two, 4, 1<<32, 1<<32, 1<<32, 1<<32), "beyond the limit"},
		"NaN offset":         {edited(one, func(r record) { r.put(r.voxOffset, 0, math.NaN()) }), "at byte NaN"},
		"far offset":         {edited(two, func(r record) { r.put(r.voxOffset, 0, 1<<62) }), "at byte"},
		"claims gigabytes":   {shaped(one, 3, 1000, 1000, 1000), "calls for 2000000384 bytes"},
		"beyond deflate":     {zipped(t, shaped(one, 3, 1000, 1000, 1000)), "gzip can hold"},
		"within deflate":     {zipped(t, slices.Concat(shaped(one, 3, 1000, 1000, 100), noise)), "truncated"},
		"gzip checksum":      {badChecksum, "damaged"},
		"gzip block":         {badBlock, "damaged"},
		"enormous extension": {edited(one, func(r record) {
			r.put(r.voxOffset, 0, 1<<31)
			r.order.PutUint32(r.bytes[352:], 1<<30)
		}), "extensions are beyond"},
	} {
		path := save(t, t.TempDir(), "bad.nii", c.contents)
		var err error
		allocated := allocatedBy(func() { err = openAndRead(t.Context(), path, ReadOptions{}) })
		if cause, named := strings.CutPrefix(errorText(err), path+": "); !named || !strings.Contains(cause, c.want) {
			t.Errorf("%s: error %v, want the path and %q", name, err, c.want)
		}
		if allocated > 4<<20 {
			t.Errorf("%s: allocated %d bytes", name, allocated)
		}
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func TestEveryTruncationIsReported(t *testing.T) {
	file, _ := smallImage(t, 1)
	firstVoxel := make([]bool, 4*3*2)
	firstVoxel[0] = true
	folder := t.TempDir()
	for _, whole := range [][]byte{file, zipped(t, file)} {
		for n := 1; n < len(whole); n++ {
			err := openAndRead(t.Context(), save(t, folder, "a.nii", whole[:n]), ReadOptions{Mask: firstVoxel})
			if !strings.Contains(errorText(err), "truncated") {
				t.Fatalf("the first %d of %d bytes: error %v", n, len(whole), err)
			}
		}
	}
}

func TestSamplesBeyondMemoryAreRefused(t *testing.T) {
	limit, known := bigmem.Available()
	if !known {
		t.Skip("this system does not say how much memory it has")
	}
	// Twice the limit, since other processes may free memory meanwhile.
	err := new(imagefile.Source).Justify(t.Context(), 2*limit, 0)
	if !strings.Contains(errorText(err), "MiB of memory") {
		t.Errorf("error %v", err)
	}
}

func TestReadAllocatesOnlyTheMaskedSamples(t *testing.T) {
	h := Header{Shape: []int{128, 128, 64, 40}}
	mask := ellipsoid(h.Grid())
	kept, err := imagefile.CountKept(mask, h.Voxels())
	must(t, err)
	data := make([]int16, kept*h.Volumes())
	if 2*len(data) <= imagefile.TrustedBytes {
		t.Fatal("the image is too small to need its length confirmed")
	}
	data[len(data)-1] = 7
	plain := encoded(t, h, data, WriteOptions{Mask: mask})
	compressed := encoded(t, h, data, WriteOptions{Mask: mask, Gzip: true})
	twoMembers := slices.Concat(compressed, zipped(t, nil))
	for name, file := range map[string][]byte{"plain": plain, "gzip": compressed, "two members": twoMembers} {
		r := mustOpen(t, save(t, t.TempDir(), "a.nii", file))
		var got []byte
		allocated := allocatedBy(func() { got = mustRead(t, r, ReadOptions{Mask: mask, Threads: 2}) })
		if !bytes.Equal(got, imagefile.Reinterpret[byte](data)) || allocated > uint64(len(got))+2<<20 {
			t.Errorf("%s: wrong samples, or allocated %d bytes for %d", name, allocated, len(got))
		}
	}
}

func TestReadRefusesWrongMaskAndStopsWhenCancelled(t *testing.T) {
	file, _ := smallImage(t, 1)
	path := save(t, t.TempDir(), "a.nii", file)
	err := openAndRead(t.Context(), path, ReadOptions{Mask: make([]bool, 5)})
	if !strings.Contains(errorText(err), "5 voxels, but a volume has 24") {
		t.Errorf("a short mask: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := openAndRead(ctx, path, ReadOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled read: %v", err)
	}
}

// FuzzRead checks that any file is either refused by name or can be written back.
func FuzzRead(f *testing.F) {
	for version := 1; version <= 2; version++ {
		file, _ := smallImage(f, version)
		f.Add(file)
		f.Add(zipped(f, file))
	}
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, contents []byte) {
		path := save(t, folder, "a.nii", contents)
		if err := openAndRead(t.Context(), path, ReadOptions{}); err != nil {
			if !strings.HasPrefix(err.Error(), path) {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		r := mustOpen(t, path)
		data, err := r.Read(t.Context(), ReadOptions{})
		must(t, err)
		again := mustOpen(t, save(t, folder, "b.nii", encoded(t, r.Header, data, WriteOptions{})))
		if !bytes.Equal(mustRead(t, again, ReadOptions{}), mustRead(t, r, ReadOptions{})) {
			t.Fatal("the samples changed on being written back")
		}
	})
}
