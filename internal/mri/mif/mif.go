// Package mif reads MRtrix3's .mif and .mif.gz images.
//
// An image is presented as the NIfTI file that mrconvert would make of it: its
// spatial axes in the order and direction in which they are stored, and the
// volumes last. FSL's bvecs for a .mif refer to those axes too.
package mif

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/conefit/conefit/internal/imagefile"
	"github.com/conefit/conefit/nifti"
)

// Reader is an open image.
type Reader struct {
	Header nifti.Header
	// Scheme is the text of the embedded gradient table, or empty.
	Scheme string

	source *imagefile.Source
	offset int64
	layout
	encoding
}

// encoding is how one sample is stored.
type encoding struct {
	code            nifti.DataType
	sample          imagefile.Type
	swapped, packed bool // packed samples are single bits
}

var encodings = map[string]encoding{
	"bit":     {code: nifti.Uint8, sample: imagefile.TypeOf[uint8](), packed: true},
	"uint8":   {code: nifti.Uint8, sample: imagefile.TypeOf[uint8]()},
	"int8":    {code: nifti.Int8, sample: imagefile.TypeOf[int8]()},
	"uint16":  {code: nifti.Uint16, sample: imagefile.TypeOf[uint16]()},
	"int16":   {code: nifti.Int16, sample: imagefile.TypeOf[int16]()},
	"uint32":  {code: nifti.Uint32, sample: imagefile.TypeOf[uint32]()},
	"int32":   {code: nifti.Int32, sample: imagefile.TypeOf[int32]()},
	"uint64":  {code: nifti.Uint64, sample: imagefile.TypeOf[uint64]()},
	"int64":   {code: nifti.Int64, sample: imagefile.TypeOf[int64]()},
	"float32": {code: nifti.Float32, sample: imagefile.TypeOf[float32]()},
	"float64": {code: nifti.Float64, sample: imagefile.TypeOf[float64]()},
}

// Open reads an image's header, and refuses one that claims more than the file
// could hold. Errors name the file.
func Open(path string) (*Reader, error) {
	source, err := imagefile.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{source: source}
	if err := r.readHeader(); err != nil {
		return nil, errors.Join(imagefile.InFile(path, err), r.Close())
	}
	return r, nil
}

func (r *Reader) readHeader() error {
	in, err := r.source.Stream()
	if err != nil {
		return err
	}
	f, length, err := readFields(in)
	if err != nil {
		return err
	}
	if r.layout, err = f.layout(); err != nil {
		return err
	}
	if r.encoding, err = f.encoding(); err != nil {
		return err
	}
	if r.offset, err = f.dataOffset(length); err != nil {
		return err
	}
	affine, err := f.affine(r.grid)
	if err != nil {
		return err
	}
	r.Header, r.Scheme = r.place(affine), strings.Join(f["dw_scheme"], "\n")
	r.Header.Type, r.Header.Slope = r.code, 1
	if f["scaling"] != nil {
		scaling := numbers(f.last("scaling"))
		if len(scaling) != 2 || slices.ContainsFunc(scaling, math.IsNaN) || scaling[1] == 0 {
			return f.bad("scaling", "an offset and a multiplier other than zero")
		}
		r.Header.Intercept, r.Header.Slope = scaling[0], scaling[1]
	}
	return r.source.CheckCanHold(r.end())
}

func (f fields) encoding() (encoding, error) {
	name, big := strings.CutSuffix(strings.ToLower(f.last("datatype")), "be")
	name, little := strings.CutSuffix(name, "le")
	e, known := encodings[name]
	if !known {
		return e, f.bad("datatype", "real samples, such as Int16LE or Float32LE")
	}
	machineIsLittle := binary.NativeEndian.Uint16([]byte{1, 0}) == 1
	e.swapped = big && machineIsLittle || little && !machineIsLittle
	return e, nil
}

func (f fields) dataOffset(headerLength int64) (int64, error) {
	words := strings.Fields(f.last("file"))
	if len(f["file"]) != 1 || len(words) != 2 || words[0] != "." {
		return 0, f.bad("file", "its samples in the same file, as in a .mif")
	}
	offset, err := strconv.ParseInt(words[1], 10, 40)
	if err != nil || offset < headerLength {
		return 0, f.bad("file", "the samples to start after the header")
	}
	return offset, nil
}

// storedBytes returns the room that n samples take in the file.
func (e encoding) storedBytes(n int) int {
	if e.packed {
		return (n + 7) / 8
	}
	return n * e.sample.Size()
}

// end returns where the samples end in the file, once inflated.
func (r *Reader) end() int64 { return r.offset + int64(r.storedBytes(r.voxels()*r.volumes)) }

// Files returns the image's path.
func (r *Reader) Files() []string { return []string{r.source.Path} }

// Close releases the file.
func (r *Reader) Close() error { return r.source.File.Close() }
