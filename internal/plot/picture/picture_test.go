package picture

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"testing"
)

func TestWriteSlices(t *testing.T) {
	// One voxel in the first slice; in the second, the lower left and upper right.
	mask := []bool{true, false, false, false, true, false, false, true}
	left := []float32{1, 1, 0, 1, 0, 0.5, 1, 0, 0}
	right := []float32{0, -1, 0, 0, float32(math.NaN()), 0, 0, 1.2, 0}
	var file bytes.Buffer
	if err := WriteSlices(&file, [3]int{2, 2, 2}, mask, left, right); err != nil {
		t.Fatal(err)
	}
	drawn, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	for voxel, want := range map[image.Point]color.RGBA{
		{0, 1}: {255, 0, 0, 255}, {1, 0}: {0, 128, 0, 255}, {0, 0}: {0, 0, 0, 255}, {2, 1}: {0, 0, 255, 255},
	} {
		if got := drawn.At(voxel.X*zoom, voxel.Y*zoom); got != want {
			t.Errorf("voxel %v is %v, want %v", voxel, got, want)
		}
	}
	if WriteSlices(io.Discard, [3]int{2, 2, 2}, mask, left[1:]) == nil ||
		WriteSlices(io.Discard, [3]int{2, 2, 3}, mask, left) == nil {
		t.Error("a map or mask of the wrong length was accepted")
	}
}
