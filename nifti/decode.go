package nifti

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/conefit/conefit/internal/imagefile"
)

// maxOffset bounds where the samples may start, so that offsets cannot overflow.
const maxOffset = 1 << 40

// readRecord reads a header of either version and byte order, which its first
// field, its own size, tells apart.
func readRecord(in io.Reader) (record, error) {
	var size [4]byte
	if _, err := io.ReadFull(in, size[:]); err != nil {
		return record{}, imagefile.Explain(err, "header")
	}
	for _, l := range []*layout{nifti1, nifti2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if order.Uint32(size[:]) != uint32(l.size) {
				continue
			}
			r := record{layout: l, bytes: make([]byte, l.size), order: order}
			copy(r.bytes, size[:])
			if _, err := io.ReadFull(in, r.bytes[len(size):]); err != nil {
				return record{}, imagefile.Explain(err, "header")
			}
			return r, r.checkMagic()
		}
	}
	return record{}, errors.New("not a NIfTI image: it starts with neither a NIfTI-1 nor a NIfTI-2 header")
}

func (r record) checkMagic() error {
	switch magic := string(r.bytes[r.magicAt:][:len(r.singleMagic)]); {
	case magic == r.singleMagic || magic == r.pairMagic:
		return nil
	case r.version == 1:
		return errors.New("the header lacks the NIfTI signature: " +
			"if this is an Analyze 7.5 image, whose orientation is undefined, convert it to NIfTI")
	case magic[4:] == "\x00\x00\x00\x00" && (magic[:4] == r.singleMagic[:4] || magic[:4] == r.pairMagic[:4]):
		// The last four bytes only detect text-mode transfers, which cannot yield zeros.
		return nil
	}
	return errors.New("the NIfTI-2 signature is damaged: copy the file again, in binary mode")
}

// swapped reports whether the file's byte order differs from the machine's.
func (r record) swapped() bool { return binary.NativeEndian.Uint32(r.bytes) != uint32(r.size) }

// header decodes everything but the extensions.
func (r record) header() (Header, error) {
	shape, err := r.shape()
	if err != nil {
		return Header{}, err
	}
	units := int(r.get(r.units, 0))
	h := Header{
		Version:     r.version,
		Shape:       shape,
		Type:        DataType(r.get(r.dataType, 0)),
		SpaceUnit:   units & spaceUnitBits,
		TimeUnit:    units & timeUnitBits,
		QForm:       QForm{Code: r.code(r.qFormCode), FlipZ: r.get(r.pixDim, 0) < 0},
		SForm:       SForm{Code: r.code(r.sFormCode)},
		Intent:      Intent{Code: r.code(r.intentCode), Name: r.text(r.intentNameAt, intentNameBytes)},
		Description: r.text(r.descriptionAt, descriptionBytes),
	}
	h.Slope, h.Intercept = scaling(r.get(r.scaling, 0), r.get(r.scaling, 1))
	if bottom, top := r.get(r.displayRange, 1), r.get(r.displayRange, 0); finite(bottom) && finite(top) {
		h.DisplayRange = [2]float64{bottom, top}
	}
	r.fill(h.PixDim[:], r.pixDim, 1)
	r.fill(h.Intent.Params[:], r.intentParams, 0)
	r.fill(h.QForm.Quaternion[:], r.quaternion, 0)
	r.fill(h.QForm.Offset[:], r.qOffset, 0)
	for i := range h.SForm.Rows {
		r.fill(h.SForm.Rows[i][:], r.sForm, 4*i)
	}
	return h, h.Type.check()
}

func (r record) shape() ([]int, error) {
	axes := r.get(r.dim, 0)
	if axes < 1 || axes > 7 {
		return nil, fmt.Errorf("the header claims %.0f axes, but NIfTI allows 1 to 7", axes)
	}
	// The lengths are checked as int64, since an int may be too narrow for them.
	wide := make([]int64, int(axes))
	shape := make([]int, int(axes))
	for i := range shape {
		wide[i] = int64(min(r.get(r.dim, 1+i), 1<<62))
		shape[i] = int(wide[i])
	}
	return shape, checkShape(wide)
}

// code reads an enumerated field, taking a value that no version defines as unset.
func (r record) code(f field) int {
	if code := int(r.get(f, 0)); validCode(code) {
		return code
	}
	return 0
}

func (r record) text(offset, size int) string {
	text, _, _ := bytes.Cut(r.bytes[offset:][:size], []byte{0})
	return string(text)
}

// dataOffset returns where the samples start in their file, once inflated.
func (r record) dataOffset(pair bool) (int64, error) {
	offset := r.get(r.voxOffset, 0)
	if !finite(offset) || offset < 0 || offset > maxOffset {
		return 0, fmt.Errorf("the header puts the samples at byte %g: it is damaged", offset)
	}
	if pair {
		return int64(offset), nil
	}
	// Some writers leave the offset zero and start the samples at the first legal place.
	return max(int64(offset), int64(r.extensionsAt())), nil
}
