package nifti

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"testing"
)

func TestExtensionsAreCountedOnReading(t *testing.T) {
	full, err := encodeExtensions(make([]Extension, maxExtensions))
	must(t, err)
	got, err := readExtensions(bytes.NewReader(full), binary.NativeEndian, math.MaxInt64)
	if len(got) != maxExtensions || err != nil {
		t.Errorf("at the limit: %d extensions, %v", len(got), err)
	}
	oneMore := slices.Concat(full, full[len(full)-extensionAlignment:])
	_, err = readExtensions(bytes.NewReader(oneMore), binary.NativeEndian, math.MaxInt64)
	if !errors.Is(err, errExtensionLimit) {
		t.Errorf("beyond the limit: %v", err)
	}
}

func TestAnExtensionThatIsCutShortIsDropped(t *testing.T) {
	two, err := encodeExtensions([]Extension{{Code: 6}, {Code: 2}})
	must(t, err)
	for cut := 1; cut <= extensionAlignment; cut++ {
		got, err := readExtensions(bytes.NewReader(two[:len(two)-cut]), binary.NativeEndian, math.MaxInt64)
		if len(got) != 1 || got[0].Code != 6 || err != nil {
			t.Errorf("without the last %d bytes: %v, %v", cut, got, err)
		}
	}
}
