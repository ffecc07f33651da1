package nifti

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"testing"
)

func TestLongAxisNeedsVersion2(t *testing.T) {
	for length, want := range map[int]int{32767: 1, 32768: 2} {
		file := encoded(t, Header{Shape: []int{length}}, make([]uint8, length), WriteOptions{})
		if h := mustOpen(t, save(t, t.TempDir(), "a.nii", file)).Header; h.Version != want || h.Shape[0] != length {
			t.Errorf("an axis of %d gave version %d and shape %v", length, h.Version, h.Shape)
		}
	}
}

func TestWriteRefusesBeforeWriting(t *testing.T) {
	shape, two := []int{2}, []float32{1, 2}
	for want, c := range map[string]struct {
		h    Header
		data any
		mask []bool
	}{
		"[]int,":            {Header{Shape: shape}, []int{1, 2}, nil},
		"type is int16":     {Header{Shape: shape, Type: Int16}, two, nil},
		"0 axes":            {Header{}, two, nil},
		"beyond the limit":  {Header{Shape: []int{1 << 30, 1 << 30, 1 << 30}}, two, nil},
		"need 3":            {Header{Shape: []int{3}}, two, nil},
		"need 1":            {Header{Shape: shape}, two, []bool{true, false}},
		"mask has 1":        {Header{Shape: shape}, two, []bool{true}},
		"version 3":         {Header{Shape: shape, Version: 3}, two, nil},
		"description":       {Header{Shape: shape, Description: strings.Repeat("a", 81)}, two, nil},
		"intent's name":     {Header{Shape: shape, Intent: Intent{Name: strings.Repeat("a", 17)}}, two, nil},
		"time unit 1":       {Header{Shape: shape, TimeUnit: 1}, two, nil},
		"intent code 70000": {Header{Shape: shape, Intent: Intent{Code: 70000}}, two, nil},
		"extensions":        {Header{Shape: shape, Extensions: make([]Extension, maxExtensions+1)}, two, nil},
	} {
		var out bytes.Buffer
		err := Write(t.Context(), &out, c.h, c.data, WriteOptions{Mask: c.mask, Gzip: true})
		if !strings.Contains(errorText(err), want) || out.Len() > 0 {
			t.Errorf("error %v after %d bytes, want %q before any", err, out.Len(), want)
		}
	}
}

func TestWriteReportsFailureAndCancellation(t *testing.T) {
	h := Header{Shape: []int{128, 128, 32}}
	data, _ := randomSamples(Float32, h.Voxels(), 5)
	errFull := errors.New("the disk is full")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, opts := range []WriteOptions{{}, {Gzip: true}} {
		size := len(encoded(t, h, data, opts))
		for _, room := range []int{0, size / 2, size - 1} {
			disk := writerFunc(func(p []byte) (int, error) {
				room -= len(p)
				if room < 0 {
					return 0, errFull
				}
				return len(p), nil
			})
			if err := Write(t.Context(), disk, h, data, opts); !errors.Is(err, errFull) {
				t.Errorf("%+v on a full disk: %v", opts, err)
			}
		}
		if err := Write(cancelled, io.Discard, h, data, opts); !errors.Is(err, context.Canceled) {
			t.Errorf("%+v when cancelled: %v", opts, err)
		}
	}
}

func TestMaskedWriteMakesNoFullCopy(t *testing.T) {
	h := Header{Shape: []int{128, 128, 64, 3}}
	mask := ellipsoid(h.Grid())
	data := noisyMap(mask, 3)
	allocated := allocatedBy(func() { must(t, Write(t.Context(), io.Discard, h, data, WriteOptions{Mask: mask})) })
	if allocated > 1<<20 {
		t.Errorf("allocated %d bytes", allocated)
	}
}
