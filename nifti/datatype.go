package nifti

import (
	"fmt"

	"github.com/conefit/conefit/internal/imagefile"
)

// DataType is the format's code for how one sample is stored.
type DataType int

// The types that are read and written, each as a slice of its Go namesake.
const (
	Uint8   DataType = 2
	Int16   DataType = 4
	Int32   DataType = 8
	Float32 DataType = 16
	Float64 DataType = 64
	Int8    DataType = 256
	Uint16  DataType = 512
	Uint32  DataType = 768
	Int64   DataType = 1024
	Uint64  DataType = 1280
)

// String returns the type's name, such as "int16".
func (t DataType) String() string {
	if s, ok := sampleTypes[t]; ok {
		return s.Name()
	}
	return fmt.Sprintf("DataType(%d)", int(t))
}

var sampleTypes = map[DataType]imagefile.Type{
	Uint8: imagefile.TypeOf[uint8](), Int8: imagefile.TypeOf[int8](),
	Uint16: imagefile.TypeOf[uint16](), Int16: imagefile.TypeOf[int16](),
	Uint32: imagefile.TypeOf[uint32](), Int32: imagefile.TypeOf[int32](),
	Uint64: imagefile.TypeOf[uint64](), Int64: imagefile.TypeOf[int64](),
	Float32: imagefile.TypeOf[float32](), Float64: imagefile.TypeOf[float64](),
}

// The format's other types, which are refused.
const (
	singleBits     DataType = 1
	complex64Type  DataType = 32
	rgb24          DataType = 128
	float128       DataType = 1536
	complex128Type DataType = 1792
	complex256Type DataType = 2048
	rgba32         DataType = 2304
)

// check explains why a type cannot be read.
func (t DataType) check() error {
	if _, ok := sampleTypes[t]; ok {
		return nil
	}
	switch t {
	case singleBits:
		return fmt.Errorf("the samples are single bits (data type %d), whose order the format leaves open: "+
			"save the image as uint8", int(t))
	case complex64Type, complex128Type, complex256Type:
		return fmt.Errorf("the samples are complex (data type %d): save their magnitude as a real image", int(t))
	case rgb24, rgba32:
		return fmt.Errorf("the samples are RGB colours (data type %d): give an image of real numbers", int(t))
	case float128:
		return fmt.Errorf("the samples are float128 (data type %d), "+
			"whose layout depends on the machine that wrote them: save the image as float64", int(t))
	}
	return fmt.Errorf("the data type %d is unknown: the header may be damaged", int(t))
}
