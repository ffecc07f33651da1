package nifti

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"maps"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/conefit/conefit/internal/testkit/property"
)

func drawHeader(t *rapid.T) Header {
	fill := func(values []float64) {
		for i := range values {
			values[i] = float64(rapid.Float32Range(-100, 100).Draw(t, "number"))
		}
	}
	code := rapid.IntRange(0, 5)
	h := Header{
		Version:   rapid.IntRange(1, 2).Draw(t, "version"),
		Shape:     rapid.SliceOfN(rapid.IntRange(1, 4), 1, 7).Draw(t, "shape"),
		Type:      rapid.SampledFrom(slices.Sorted(maps.Keys(sampleTypes))).Draw(t, "type"),
		Slope:     float64(rapid.Float32Range(0.5, 50).Draw(t, "slope")),
		Intercept: float64(rapid.Float32Range(-50, 50).Draw(t, "intercept")),
		SpaceUnit: rapid.IntRange(0, 3).Draw(t, "space unit"),
		TimeUnit:  8 * rapid.IntRange(0, 6).Draw(t, "time unit"),
		QForm:     QForm{Code: code.Draw(t, "qform"), FlipZ: rapid.Bool().Draw(t, "flip")},
		SForm:     SForm{Code: code.Draw(t, "sform")},
		Intent: Intent{
			Code: 1000 + code.Draw(t, "intent"),
			Name: rapid.StringMatching("[a-z]{0,16}").Draw(t, "name"),
		},
		DisplayRange: [2]float64{-1, float64(rapid.Int16().Draw(t, "top"))},
		Description:  rapid.StringMatching("[ -~]{0,80}").Draw(t, "description"),
	}
	for _, values := range [][]float64{
		h.PixDim[:], h.Intent.Params[:], h.QForm.Quaternion[:], h.QForm.Offset[:],
		h.SForm.Rows[0][:], h.SForm.Rows[1][:], h.SForm.Rows[2][:],
	} {
		fill(values)
	}
	for i := range rapid.IntRange(0, 3).Draw(t, "extensions") {
		unpadded := 8 + 16*i
		data := rapid.SliceOfN(rapid.Byte(), unpadded, unpadded).Draw(t, "extension")
		h.Extensions = append(h.Extensions, Extension{Code: int32(2 * i), Data: data})
	}
	return h
}

// otherByteOrder turns a file written from h into one from a machine of the other kind.
func otherByteOrder(file []byte, h Header) []byte {
	return edited(file, func(r record) {
		reverse := func(at, size, count int) {
			for i := range count {
				slices.Reverse(r.bytes[at+i*size:][:size])
			}
		}
		at := r.extensionsAt()
		for range h.Extensions {
			size := int(binary.NativeEndian.Uint32(r.bytes[at:]))
			reverse(at, 4, 2)
			at += size
		}
		reverse(at, sampleTypes[h.Type].Size(), h.Voxels()*h.Volumes())
		for f, count := range map[field]int{
			{size: 4}: 1, r.dim: 8, r.dataType: 1, r.bitPix: 1, r.pixDim: 8, r.voxOffset: 1, r.scaling: 2,
			r.units: 1, r.displayRange: 2, r.intentCode: 1, r.intentParams: 3,
			r.qFormCode: 1, r.quaternion: 3, r.qOffset: 3, r.sFormCode: 1, r.sForm: 12,
		} {
			reverse(f.offset, f.size, count)
		}
	})
}

func TestHeaderAndSamplesRoundTrip(t *testing.T) {
	property.Check(t, func(rt *rapid.T) {
		h := drawHeader(rt)
		data, raw := randomSamples(h.Type, h.Voxels()*h.Volumes(), 1)
		file := encoded(t, h, data, WriteOptions{})
		if rapid.Bool().Draw(rt, "swap") {
			file = otherByteOrder(file, h)
		}
		if rapid.Bool().Draw(rt, "gzip") {
			file = zipped(t, file)
		}
		r := mustOpen(t, save(t, t.TempDir(), "image", file))
		if !reflect.DeepEqual(r.Header, h) {
			rt.Fatalf("read  %+v\nwrote %+v", r.Header, h)
		}
		if !bytes.Equal(mustRead(t, r, ReadOptions{}), raw) {
			rt.Fatal("the samples differ")
		}
	})
}

// drawMask alternates runs from one voxel to several buffers long.
func drawMask(t *rapid.T) []bool {
	var mask []bool
	on := rapid.Bool().Draw(t, "first")
	lengths := rapid.SampledFrom([]int{
		1, 2, 7, 100, maxGapBytes / 4, maxGapBytes/4 + 1, bufferBytes/8 - 1, bufferBytes / 8, bufferBytes/4 + 3,
	})
	for _, n := range rapid.SliceOfN(lengths, 1, 10).Draw(t, "runs") {
		mask = append(mask, slices.Repeat([]bool{on}, n)...)
		on = !on
	}
	return mask
}

func TestMaskedRoundTrip(t *testing.T) {
	folder := t.TempDir()
	property.Check(t, func(rt *rapid.T) {
		mask := drawMask(rt)
		h := Header{
			Shape: []int{len(mask), 1, 1, rapid.IntRange(1, 3).Draw(rt, "volumes")},
			Type:  rapid.SampledFrom([]DataType{Uint8, Int16, Float32, Float64}).Draw(rt, "type"),
		}
		size := sampleTypes[h.Type].Size()
		whole, wholeRaw := randomSamples(h.Type, len(mask)*h.Volumes(), 2)
		want := keepMasked(wholeRaw, mask, size)

		file := encoded(t, h, whole, WriteOptions{})
		if rapid.Bool().Draw(rt, "swap") {
			file = otherByteOrder(file, h)
		}
		if rapid.Bool().Draw(rt, "gzip") {
			file = zipped(t, file)
		}
		r, err := Open(save(t, folder, "image.nii", file))
		must(rt, err)
		defer func() { must(rt, r.Close()) }()
		packed, err := r.Read(t.Context(), ReadOptions{Mask: mask, Threads: rapid.IntRange(0, 3).Draw(rt, "threads")})
		must(rt, err)
		if got, _ := sampleTypes[h.Type].Bytes(packed); !bytes.Equal(got, want) {
			rt.Fatal("the masked samples differ")
		}

		for i := range len(wholeRaw) / size {
			if !mask[i%len(mask)] {
				clear(wholeRaw[i*size:][:size])
			}
		}
		if !bytes.Equal(encoded(t, h, packed, WriteOptions{Mask: mask}), encoded(t, h, whole, WriteOptions{})) {
			rt.Fatal("writing under the mask differs from writing zeros outside it")
		}
	})
}

func TestGzipIsStandardAndIndependentOfThreads(t *testing.T) {
	h := Header{Shape: []int{96, 96, 48, 3}}
	mask := ellipsoid(h.Grid())
	data := noisyMap(mask, 3)
	one := encoded(t, h, data, WriteOptions{Mask: mask, Gzip: true, Threads: 1})
	for _, threads := range []int{0, 2, 7} {
		if !bytes.Equal(one, encoded(t, h, data, WriteOptions{Mask: mask, Gzip: true, Threads: threads})) {
			t.Errorf("%d threads write other bytes than one", threads)
		}
	}
	z, err := gzip.NewReader(bytes.NewReader(one))
	must(t, err)
	plain, err := io.ReadAll(z)
	must(t, err)
	if !z.ModTime.IsZero() || !bytes.Equal(plain, encoded(t, h, data, WriteOptions{Mask: mask})) {
		t.Errorf("the inflated file differs from the plain one, or has the time stamp %v", z.ModTime)
	}
}
