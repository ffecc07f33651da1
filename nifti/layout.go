package nifti

// field is an array of numbers at a fixed place in the header.
type field struct {
	offset, size int
	float        bool
}

// layout says where one version of the format keeps each field.
type layout struct {
	version, size          int
	magicAt                int
	singleMagic, pairMagic string
	descriptionAt          int
	intentNameAt           int

	// Element 0 of dim counts the axes, and that of pixDim is the format's qfac.
	// scaling is the slope and then the intercept.
	dim, dataType, bitPix, pixDim, voxOffset, scaling, units field
	displayRange                                             field // the top, and then the bottom
	intentCode, intentParams                                 field
	qFormCode, quaternion, qOffset                           field
	sFormCode, sForm                                         field
}

const (
	descriptionBytes = 80
	intentNameBytes  = 16
	spaceUnitBits    = 0x07
	timeUnitBits     = 0x38
)

var nifti1 = &layout{
	version: 1, size: 348,
	magicAt: 344, singleMagic: "n+1\x00", pairMagic: "ni1\x00",
	descriptionAt: 148, intentNameAt: 328,

	dim:          field{offset: 40, size: 2},
	intentParams: field{offset: 56, size: 4, float: true},
	intentCode:   field{offset: 68, size: 2},
	dataType:     field{offset: 70, size: 2},
	bitPix:       field{offset: 72, size: 2},
	pixDim:       field{offset: 76, size: 4, float: true},
	voxOffset:    field{offset: 108, size: 4, float: true},
	scaling:      field{offset: 112, size: 4, float: true},
	units:        field{offset: 123, size: 1},
	displayRange: field{offset: 124, size: 4, float: true},
	qFormCode:    field{offset: 252, size: 2},
	sFormCode:    field{offset: 254, size: 2},
	quaternion:   field{offset: 256, size: 4, float: true},
	qOffset:      field{offset: 268, size: 4, float: true},
	sForm:        field{offset: 280, size: 4, float: true},
}

var nifti2 = &layout{
	version: 2, size: 540,
	magicAt: 4, singleMagic: "n+2\x00\r\n\x1a\n", pairMagic: "ni2\x00\r\n\x1a\n",
	descriptionAt: 240, intentNameAt: 508,

	dataType:     field{offset: 12, size: 2},
	bitPix:       field{offset: 14, size: 2},
	dim:          field{offset: 16, size: 8},
	intentParams: field{offset: 80, size: 8, float: true},
	pixDim:       field{offset: 104, size: 8, float: true},
	voxOffset:    field{offset: 168, size: 8},
	scaling:      field{offset: 176, size: 8, float: true},
	displayRange: field{offset: 192, size: 8, float: true},
	qFormCode:    field{offset: 344, size: 4},
	sFormCode:    field{offset: 348, size: 4},
	quaternion:   field{offset: 352, size: 8, float: true},
	qOffset:      field{offset: 376, size: 8, float: true},
	sForm:        field{offset: 400, size: 8, float: true},
	units:        field{offset: 500, size: 4},
	intentCode:   field{offset: 504, size: 4},
}

// extensionsAt is where extensions, or else a single file's samples, may begin:
// after the header and the four bytes that announce extensions.
func (l *layout) extensionsAt() int { return l.size + 4 }
