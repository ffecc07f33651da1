package nifti

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/conefit/conefit/internal/imagefile"
)

// Extension is a block of data between the header and the samples.
type Extension struct {
	// Code says what Data holds, such as 2 for DICOM or 6 for a comment.
	Code int32
	// Data is not interpreted. Write pads it with zeros, as the format requires.
	Data []byte
}

const (
	extensionPrefix    = 8 // the size, which counts the prefix, and the code
	extensionAlignment = 16
	maxExtensions      = 1 << 16
	// maxExtensionBytes also keeps NIfTI-1's float32 data offset exact.
	maxExtensionBytes = 128 << 20
)

var errExtensionLimit = fmt.Errorf("the header extensions are beyond the limit of %d blocks or %d MiB",
	maxExtensions, maxExtensionBytes>>20)

// readExtensions reads from the end of the header, through at most room bytes.
// As the format asks, a block that makes no sense ends the list without an
// error: the samples are found by their offset regardless.
func readExtensions(in io.Reader, order binary.ByteOrder, room int64) ([]Extension, error) {
	var announced [4]byte
	if _, err := io.ReadFull(in, announced[:]); err != nil || announced[0] == 0 {
		return nil, unlessEnded(err)
	}
	var extensions []Extension
	for used := int64(0); room-used >= extensionAlignment; {
		var prefix [extensionPrefix]byte
		if _, err := io.ReadFull(in, prefix[:]); err != nil {
			return extensions, unlessEnded(err)
		}
		size := int64(int32(order.Uint32(prefix[:])))
		if size < extensionPrefix || size > room-used {
			break
		}
		used += size
		if used > maxExtensionBytes || len(extensions) == maxExtensions {
			return nil, errExtensionLimit
		}
		// The buffer grows with the bytes that arrive, not with the size claimed.
		var data bytes.Buffer
		if _, err := io.CopyN(&data, in, size-extensionPrefix); err != nil {
			return extensions, unlessEnded(err)
		}
		extensions = append(extensions, Extension{Code: int32(order.Uint32(prefix[4:])), Data: data.Bytes()})
	}
	return extensions, nil
}

// unlessEnded forgives the end of the file, where a .hdr may stop without notice.
func unlessEnded(err error) error {
	if err == nil || imagefile.Ended(err) {
		return nil
	}
	return imagefile.Explain(err, "header extensions")
}

// encodeExtensions returns all that lies between the header and the samples.
func encodeExtensions(extensions []Extension) ([]byte, error) {
	out := make([]byte, 4) // the first byte announces extensions
	if len(extensions) > 0 {
		out[0] = 1
	}
	used := 0
	for i, e := range extensions {
		padding := -(extensionPrefix + len(e.Data)) & (extensionAlignment - 1)
		size := extensionPrefix + len(e.Data) + padding
		used += size
		if used > maxExtensionBytes || i == maxExtensions {
			return nil, errExtensionLimit
		}
		out = binary.NativeEndian.AppendUint32(out, uint32(size))
		out = binary.NativeEndian.AppendUint32(out, uint32(e.Code))
		out = append(out, e.Data...)
		out = append(out, make([]byte, padding)...)
	}
	return out, nil
}
