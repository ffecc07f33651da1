package nifti

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// encode returns a single file's bytes up to its samples, or a pair's .hdr, in the
// machine's byte order so that the samples need no conversion.
func (h Header) encode(pair bool) ([]byte, error) {
	if err := h.checkWritable(); err != nil {
		return nil, err
	}
	extensions, err := encodeExtensions(h.Extensions)
	if err != nil {
		return nil, err
	}
	l := nifti1
	if h.Version == 2 || slices.Max(h.Shape) > math.MaxInt16 {
		l = nifti2
	}
	r := record{layout: l, bytes: make([]byte, l.size), order: binary.NativeEndian}
	r.order.PutUint32(r.bytes, uint32(r.size))
	magic, offset := r.singleMagic, r.size+len(extensions)
	if pair {
		magic, offset = r.pairMagic, 0
	}
	copy(r.bytes[r.magicAt:], magic)
	copy(r.bytes[r.descriptionAt:], h.Description)
	copy(r.bytes[r.intentNameAt:], h.Intent.Name)

	r.put(r.dim, 0, float64(len(h.Shape)), 1, 1, 1, 1, 1, 1, 1) // unused axes have length 1
	for i, n := range h.Shape {
		r.put(r.dim, 1+i, float64(n))
	}
	r.put(r.dataType, 0, float64(h.Type))
	r.put(r.bitPix, 0, float64(8*sampleTypes[h.Type].Size()))
	r.put(r.voxOffset, 0, float64(offset))
	slope, intercept := scaling(h.Slope, h.Intercept)
	r.put(r.scaling, 0, slope, intercept)
	r.put(r.displayRange, 0, h.DisplayRange[1], h.DisplayRange[0])
	r.put(r.units, 0, float64(h.SpaceUnit|h.TimeUnit))
	r.put(r.intentCode, 0, float64(h.Intent.Code))
	r.put(r.intentParams, 0, h.Intent.Params[:]...)

	qfac := 1.0
	if h.QForm.FlipZ {
		qfac = -1
	}
	r.put(r.pixDim, 0, qfac)
	r.put(r.pixDim, 1, h.PixDim[:]...)
	r.put(r.qFormCode, 0, float64(h.QForm.Code))
	r.put(r.sFormCode, 0, float64(h.SForm.Code))
	r.put(r.quaternion, 0, h.QForm.Quaternion[:]...)
	r.put(r.qOffset, 0, h.QForm.Offset[:]...)
	for i, row := range h.SForm.Rows {
		r.put(r.sForm, 4*i, row[:]...)
	}
	return append(r.bytes, extensions...), nil
}

// checkWritable refuses values that their fields would silently alter.
func (h Header) checkWritable() error {
	switch {
	case h.Version < 0 || h.Version > 2:
		return fmt.Errorf("there is no NIfTI version %d", h.Version)
	case len(h.Description) > descriptionBytes:
		return fmt.Errorf("the description has %d bytes, but only %d fit", len(h.Description), descriptionBytes)
	case len(h.Intent.Name) > intentNameBytes:
		return fmt.Errorf("the intent's name has %d bytes, but only %d fit", len(h.Intent.Name), intentNameBytes)
	case h.SpaceUnit&^spaceUnitBits != 0 || h.TimeUnit&^timeUnitBits != 0:
		return fmt.Errorf("the space unit %d or the time unit %d is not a NIfTI code", h.SpaceUnit, h.TimeUnit)
	case !validCode(h.QForm.Code) || !validCode(h.SForm.Code) || !validCode(h.Intent.Code):
		return fmt.Errorf("the qform code %d, sform code %d or intent code %d is out of range",
			h.QForm.Code, h.SForm.Code, h.Intent.Code)
	}
	return checkShape(h.Shape)
}

func validCode(code int) bool { return code >= 0 && code <= math.MaxInt16 }
