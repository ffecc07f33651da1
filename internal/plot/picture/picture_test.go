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
	left := Panel{Title: "Left", Colours: []float32{1, 1, 0, 1, 0, 0.5, 1, 0, 0}}
	right := Panel{Colours: []float32{0, -1, 0, 0, float32(math.NaN()), 0, 0, 1.2, 0}}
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
		margins := (1 + voxel.X/2*2) * margin
		if got := drawn.At(margins+voxel.X*zoom, margin/2+voxel.Y*zoom); got != want {
			t.Errorf("voxel %v is %v, want %v", voxel, got, want)
		}
	}
	var lit [2]int // pixels under each slice
	size := drawn.Bounds().Size()
	for y := size.Y - labelsHeight; y < size.Y; y++ {
		for x := range size.X {
			if red, _, _, _ := drawn.At(x, y).RGBA(); red > 0 {
				lit[2*x/size.X]++
			}
		}
	}
	if lit[0] == 0 || lit[1] > 0 {
		t.Errorf("the labels light %v pixels, and only the first panel has one", lit)
	}
	if WriteSlices(io.Discard, [3]int{2, 2, 2}, mask, Panel{Colours: left.Colours[1:]}) == nil ||
		WriteSlices(io.Discard, [3]int{2, 2, 3}, mask, left) == nil {
		t.Error("a map or mask of the wrong length was accepted")
	}
}
