package mif

import (
	"encoding/binary"
	"strings"

	"github.com/conefit/conefit/internal/imagefile"
	"github.com/conefit/conefit/nifti"
)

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

// storedBytes returns the room that n samples take in the file.
func (e encoding) storedBytes(n int) int {
	if e.packed {
		return (n + 7) / 8
	}
	return n * e.sample.Size()
}
