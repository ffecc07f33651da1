package imagefile

import (
	"slices"
	"testing"
)

func TestSwapBytes(t *testing.T) {
	for size, want := range map[int]string{1: "abcdefgh", 2: "badcfehg", 4: "dcbahgfe", 8: "hgfedcba"} {
		raw := Reinterpret[byte](make([]uint64, 1))
		copy(raw, "abcdefgh")
		SwapBytes(raw, size)
		if string(raw) != want {
			t.Errorf("samples of %d bytes: got %s, want %s", size, raw, want)
		}
	}
}

func TestScale(t *testing.T) {
	got := make([]float64, 2)
	TypeOf[int16]().Scale(got, []int16{-2, 3}, 0.5, 10)
	if want := []float64{9, 11.5}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCountKept(t *testing.T) {
	if kept, err := CountKept(nil, 3); kept != 3 || err != nil {
		t.Errorf("no mask: %d, %v", kept, err)
	}
	mask := []bool{true, false, true}
	if kept, err := CountKept(mask, 3); kept != 2 || err != nil {
		t.Errorf("a mask: %d, %v", kept, err)
	}
	if _, err := CountKept(mask, 4); err == nil {
		t.Error("a mask of the wrong size was accepted")
	}
}
