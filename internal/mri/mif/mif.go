// Package mif reads MRtrix3's .mif and .mif.gz images.
//
// An image is presented as the NIfTI file that mrconvert would make of it: its
// spatial axes in the order and direction in which they are stored, and the
// volumes last. FSL's bvecs for a .mif refer to those axes too.
package mif

import (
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

	source   *imagefile.Source
	offset   int64
	layout   layout
	encoding encoding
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
	affine, err := f.affine(r.layout.grid)
	if err != nil {
		return err
	}
	r.Scheme = strings.Join(f["dw_scheme"], "\n")
	r.Header = r.layout.place(affine)
	r.Header.Type = r.encoding.code
	r.Header.Slope = 1
	if f["scaling"] != nil {
		scaling := numbers(f.last("scaling"))
		if len(scaling) != 2 || slices.ContainsFunc(scaling, math.IsNaN) || scaling[1] == 0 {
			return f.bad("scaling", "an offset and a multiplier other than zero")
		}
		r.Header.Intercept, r.Header.Slope = scaling[0], scaling[1]
	}
	return r.source.CheckCanHold(r.end())
}

// dataOffset reads "file: . 300", in which the dot stands for the header's own file.
func (f fields) dataOffset(headerLength int64) (int64, error) {
	words := strings.Fields(f.last("file"))
	if len(f["file"]) != 1 || len(words) != 2 || words[0] != "." {
		return 0, f.bad("file", "its samples in the same file, as in a .mif")
	}
	offset, err := strconv.ParseInt(words[1], 10, 40) // 40 bits, so that adding the samples cannot overflow
	if err != nil || offset < headerLength {
		return 0, f.bad("file", "the samples to start after the header")
	}
	return offset, nil
}

// end returns where the samples end in the file, once inflated.
func (r *Reader) end() int64 {
	return r.offset + int64(r.encoding.storedBytes(r.layout.voxels()*r.layout.volumes))
}

// Files returns the image's path.
func (r *Reader) Files() []string { return []string{r.source.Path} }

// Close releases the file.
func (r *Reader) Close() error { return r.source.File.Close() }
