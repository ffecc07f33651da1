package mif

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/nifti"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func save(tb testing.TB, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "a.mif")
	must(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func zipped(tb testing.TB, content string) string {
	var file bytes.Buffer
	z := gzip.NewWriter(&file)
	_, err := z.Write([]byte(content))
	must(tb, err)
	must(tb, z.Close())
	return file.String()
}

func readAll(tb testing.TB, path string) ([]float64, error) {
	r, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { must(tb, r.Close()) }()
	return r.ReadScaled(tb.Context(), nifti.ReadOptions{})
}

// small returns two voxels of three volumes, after replacing parts of its header.
func small(replacements ...string) string {
	header := strings.NewReplacer(replacements...).Replace(`mrtrix image
dim: 2,1,1,3
vox: 2,2,2,nan
layout: +1,+2,+3,-0
datatype: UInt8 # a comment
scaling: 1,10
transform: 1,0,0,0
transform: 0,1,0,0
transform: 0,0,1,0
file: . 300
END
`)
	return fmt.Sprintf("%-300s\x01\x02\x03\x04\x05\x06", header)
}

func TestReadsReversedVolumesAndScaling(t *testing.T) {
	for _, file := range []string{
		small(),
		small("\n", "\r\n"),
		zipped(t, small()),
		small("transform", "unknown"),
		small("2,1,1,3", "2,1,1,3,1", "+3,-0", "+3,-0,+4"), // a fifth axis of length 1
	} {
		got, err := readAll(t, save(t, file))
		if want := []float64{31, 61, 21, 51, 11, 41}; err != nil || !slices.Equal(got, want) {
			t.Errorf("got %v, %v, want %v", got, err, want)
		}
	}
}

func headerOf(t *testing.T, file string) nifti.Header {
	t.Helper()
	r, err := Open(save(t, file))
	must(t, err)
	must(t, r.Close())
	return r.Header
}

func TestAnImageWithoutATransformIsCentred(t *testing.T) {
	want := [3][4]float64{{2, 0, 0, -1}, {0, 2, 0, 0}, {0, 0, 2, 0}}
	if got := headerOf(t, small("transform", "unknown")).Affine(); got != want {
		t.Errorf("affine %v, want %v", got, want)
	}
}

// A half turn has a quaternion whose first part is zero.
func TestAHalfTurnHasAQForm(t *testing.T) {
	q := headerOf(t, small("1,0,0,0", "-1,0,0,0", "0,1,0,0", "0,-1,0,0")).QForm
	if q.Code == 0 || q.FlipZ || math.Abs(q.Quaternion[2]) != 1 {
		t.Errorf("qform %+v, want a half turn about z", q)
	}
}

func TestAMaskOfTheWrongSizeIsRefused(t *testing.T) {
	path := save(t, small())
	r, err := Open(path)
	must(t, err)
	_, err = r.Read(t.Context(), nifti.ReadOptions{Mask: make([]bool, 3)})
	if want := path + ": the mask has 3 voxels, but a volume has 2"; fmt.Sprint(err) != want {
		t.Errorf("got %v, want %s", err, want)
	}
	must(t, r.Close())
}

// MRtrix3 writes each .mif, and then the NIfTI file that it must equal.
func TestAgreesWithMrconvert(t *testing.T) {
	realdata.NeedMRtrix(t, "mrconvert")
	t.Chdir(t.TempDir())
	header := nifti.Header{
		Shape: []int{23, 19, 17, 7}, PixDim: [7]float64{1, 2, 3, 1},
		QForm: nifti.QForm{Code: 1, Quaternion: [3]float64{0.1, -0.2, 0.15}, Offset: [3]float64{5, -6, 7}},
	}
	samples, mask := make([]float32, header.Voxels()*7), make([]bool, header.Voxels())
	for i := range samples {
		samples[i] = float32(i * i % 101 * (i % 3) / 2)
		mask[i%len(mask)] = i%5 < 3
	}
	var file bytes.Buffer
	must(t, nifti.Write(t.Context(), &file, header, samples, nifti.WriteOptions{}))
	must(t, os.WriteFile("source.nii", file.Bytes(), 0o600))

	for _, options := range []string{
		"a.mif -strides 1,2,3,4 -datatype float32le", "a.mif.gz -strides 2,3,4,1 -datatype float32be",
		"a.mif -strides -3,1,-4,2 -datatype int16be", "a.mif.gz -strides 4,-2,1,-3 -datatype uint16le",
		"a.mif -strides -2,-3,-4,-1 -datatype float64be", "a.mif -strides 3,2,1,-4 -datatype int8",
		"a.mif -strides 2,-1,3,4 -datatype bit", "a.mif.gz -strides -4,3,2,1 -datatype bit",
		"a.mif -strides -1,2,3,4 -datatype int32be -scaling -3,0.5", "a.mif -strides 1,-2,-3,4 -datatype uint64le",
		"a.mif -datatype uint8", "a.mif -datatype uint32be", "a.mif -datatype int64be",
	} {
		t.Run(options, func(t *testing.T) {
			args := strings.Fields(options)
			realdata.MRtrix(t, "mrconvert", append([]string{"source.nii"}, args...)...)
			// mrconvert 3.0.3 would put reversed volumes into NIfTI in the wrong order.
			forward := strings.Fields(regexp.MustCompile(`,-(\d) `).ReplaceAllString(options, ",$1 "))
			realdata.MRtrix(t, "mrconvert", append([]string{"source.nii", "forward.mif"}, forward[1:]...)...)
			realdata.MRtrix(t, "mrconvert", "forward.mif", "twin.nii", "-datatype", "float32")
			ours, err := Open(args[0])
			must(t, err)
			twin, err := nifti.Open("twin.nii")
			must(t, err)
			for _, opts := range []nifti.ReadOptions{{}, {Mask: mask}} {
				got, err := ours.ReadScaled(t.Context(), opts)
				must(t, err)
				want, err := twin.ReadScaled(t.Context(), opts)
				must(t, err)
				sameShape := slices.Equal(ours.Header.Shape, twin.Header.Shape)
				if !slices.Equal(got, want) || !sameShape || slices.Max(got) == 0 {
					t.Errorf("the samples differ; shapes %v and %v", ours.Header.Shape, twin.Header.Shape)
				}
			}
			onlyQForm := ours.Header
			onlyQForm.SForm.Code = 0
			for i, row := range twin.Header.Affine() {
				for j, want := range row {
					s, q := ours.Header.Affine()[i][j], onlyQForm.Affine()[i][j]
					if !(math.Abs(s-want)+math.Abs(q-want) < 1e-4) {
						t.Errorf("affine %d,%d: sform %g and qform %g, want %g", i, j, s, q, want)
					}
				}
			}
			must(t, ours.Close())
			must(t, twin.Close())
		})
	}
}

// overridden is small with another value of each key ahead of the real one.
var overridden = small("mrtrix image\n", `mrtrix image
dim: 3,1,1,2
vox: 5,5,5,1
layout: +0,+1,+2,+3
datatype: Int16LE
scaling: 0,2
`)

func TestTheLastOfARepeatedKeyWins(t *testing.T) {
	r, err := Open(save(t, overridden))
	must(t, err)
	got, err := r.ReadScaled(t.Context(), nifti.ReadOptions{})
	must(t, err)
	must(t, r.Close())
	if want := []float64{31, 61, 21, 51, 11, 41}; !slices.Equal(got, want) {
		t.Errorf("samples %v, want %v", got, want)
	}
	if h := r.Header; !slices.Equal(h.Shape, []int{2, 1, 1, 3}) || h.PixDim[0] != 2 || h.Type != nifti.Uint8 {
		t.Errorf("header %+v", h)
	}
}

func TestMRtrixTooTakesTheLastOfARepeatedKey(t *testing.T) {
	convert := func(file string) []byte {
		path := filepath.Join(t.TempDir(), "twin.nii")
		realdata.MRtrix(t, "mrconvert", save(t, file), path)
		twin, err := os.ReadFile(path)
		must(t, err)
		return twin
	}
	if !bytes.Equal(convert(overridden), convert(small())) {
		t.Error("the earlier values changed what mrconvert wrote")
	}
}

func allocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestBadFilesAreRefusedCheaply(t *testing.T) {
	damaged := []byte(zipped(t, small()))
	damaged[len(damaged)-6]++
	for _, test := range []struct{ file, want string }{
		{"a text of some length", "not an MRtrix3 image"},
		{"mrtrix", "ends within its header"},
		{small()[:40], "ends within its header"},
		{small()[:305], "calls for 306 bytes"},
		{zipped(t, small()[:305]), "ends within its samples"},
		{string(damaged), "damaged"},
		{small("2,1,1,3", "2000,1000,100,3"), "truncated"},
		{zipped(t, small("2,1,1,3", "2000,1000,100,3")), "truncated"},
		{zipped(t, small("2,1,1,3", "200,100,100,3")) + strings.Repeat("\x00", 10000), "truncated"},
		{small("2,1,1,3", "1e9,1e9,1e9,1e9"), "dim: 1e9"},
		{small("2,1,1,3", "2,0,1,3"), "dim: 2,0"},
		{small("2,1,1,3", "1.5,1,1,3"), "dim: 1.5"},
		{small("2,1,1,3", "1,1,1,3,2"), "four axes"},
		{small("+3,-0", "+2,-0"), "different signed rank"},
		{small("+3,-0", "+17,-0"), "different signed rank"},
		{small("layout", "order"), `no "layout" line`},
		{small("UInt8", "CFloat32LE"), "real samples"},
		{small("vox: 2", "vox: nan"), "voxel sizes"},
		{small("0,1,0,0", "0,1,0"), "three rows"},
		{small("0,1,0,0", "0,1,x,0"), "three rows"},
		{small("1,10", "1"), "multiplier"},
		{small("1,10", "1,nan"), "multiplier"},
		{small(". 300", "a.dat 0"), "same file"},
		{small(". 300", ". 30"), "after the header"},
	} {
		path := save(t, test.file)
		var err error
		allocated := allocatedBy(func() { _, err = readAll(t, path) })
		text := fmt.Sprint(err)
		if !strings.Contains(text, test.want) || !strings.HasPrefix(text, path) || allocated > 2<<20 {
			t.Errorf("want %q, got %v after allocating %d bytes", test.want, err, allocated)
		}
	}
}

func TestAllocatesOnlyTheMaskedSamples(t *testing.T) {
	const voxels, volumes = 100_000, 100
	r, err := Open(save(t, small("2,1,1,3", "100,100,10,100")+strings.Repeat("\x07", voxels*volumes)))
	must(t, err)
	mask := slices.Repeat([]bool{true, false, false, false, false}, voxels/5)
	var data any
	allocated := allocatedBy(func() { data, err = r.Read(t.Context(), nifti.ReadOptions{Mask: mask}) })
	must(t, err)
	if n := len(data.([]uint8)); n != voxels*volumes/5 || allocated > uint64(n)+1<<20 {
		t.Errorf("allocated %d bytes for %d", allocated, n)
	}
	must(t, r.Close())
}

func FuzzRead(f *testing.F) {
	oneAxis := small("2,1,1,3", "3", "+1,+2,+3,", "", "UInt8", "Int16BE")
	for _, file := range []string{small(), zipped(f, small()), small("UInt8", "Bit"), oneAxis} {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := Open(save(t, string(file)))
		if err != nil {
			return
		}
		values, err := r.ReadScaled(t.Context(), nifti.ReadOptions{})
		if err == nil && len(values) != r.Header.Voxels()*r.Header.Volumes() {
			t.Errorf("%d samples for the shape %v", len(values), r.Header.Shape)
		}
		must(t, r.Close())
	})
}
