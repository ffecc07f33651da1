package nifti

import (
	"errors"
	"math"

	"github.com/conefit/conefit/internal/imagefile"
)

// Reader is an open image. Its samples may be read many times, and concurrently.
type Reader struct {
	// Header describes the image. Changing it does not change what is read.
	Header Header

	files            []string
	data             *imagefile.Source
	offset           int64
	sample           imagefile.Type
	swapped          bool
	voxels, volumes  int
	slope, intercept float64
}

// Open reads the header of a single-file image, or of a .hdr and .img pair
// named by either half. Gzip is recognised by content. It refuses a header that
// claims more than the file could hold. Errors name the file.
func Open(path string) (*Reader, error) {
	headerPath, dataPath, err := locate(path)
	if err != nil {
		return nil, err
	}
	head, err := imagefile.Open(headerPath)
	if err != nil {
		return nil, err
	}
	pair := dataPath != headerPath
	r, err := readHeader(head, pair)
	if err != nil {
		return nil, errors.Join(imagefile.InFile(headerPath, err), head.File.Close())
	}
	if pair {
		if err := r.switchToImageFile(dataPath); err != nil {
			return nil, err
		}
	}
	if err := r.data.CheckCanHold(r.end()); err != nil {
		return nil, errors.Join(imagefile.InFile(dataPath, err), r.Close())
	}
	return r, nil
}

func readHeader(head *imagefile.Source, pair bool) (*Reader, error) {
	in, err := head.Stream()
	if err != nil {
		return nil, err
	}
	rec, err := readRecord(in)
	if err != nil {
		return nil, err
	}
	h, err := rec.header()
	if err != nil {
		return nil, err
	}
	offset, err := rec.dataOffset(pair)
	if err != nil {
		return nil, err
	}
	// Extensions reach to the samples, or in a pair to the end of the .hdr.
	room := offset - int64(rec.extensionsAt())
	if pair {
		room = math.MaxInt64
	}
	if h.Extensions, err = readExtensions(in, rec.order, room); err != nil {
		return nil, err
	}
	return &Reader{
		Header:    h,
		files:     []string{head.Path},
		data:      head,
		offset:    offset,
		sample:    sampleTypes[h.Type],
		swapped:   rec.swapped(),
		voxels:    h.Voxels(),
		volumes:   h.Volumes(),
		slope:     h.Slope,
		intercept: h.Intercept,
	}, nil
}

// switchToImageFile closes the header's half of a pair and opens the other.
func (r *Reader) switchToImageFile(path string) (err error) {
	if err := r.Close(); err != nil {
		return err
	}
	if r.data, err = imagefile.Open(path); err != nil {
		return err
	}
	r.files = append(r.files, path)
	// Bare samples can begin with gzip's signature by chance.
	if _, gz := cutExtension(path, ".gz"); gz == "" && r.data.Size == r.end() {
		r.data.Gzipped = false
	}
	return nil
}

// end returns where the samples end in their file, once inflated.
func (r *Reader) end() int64 { return r.offset + int64(r.voxels*r.volumes*r.sample.Size()) }

// Files returns the paths that make up the image: one, or a pair's .hdr and .img.
func (r *Reader) Files() []string { return r.files }

// Close releases the file. Samples already read stay valid.
func (r *Reader) Close() error { return r.data.File.Close() }
