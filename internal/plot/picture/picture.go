// Package picture draws maps as PNG images.
package picture

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
)

// Sizes, in pixels.
const (
	zoom   = 3  // the side of a voxel
	margin = 20 // on either side of a slice
)

// Panel is a colour map, and the two lines under it.
type Panel struct {
	Title, Caption string
	// Colours holds red, then green, then blue, from 0 to 1, for the voxels in the mask.
	Colours []float32
}

// WriteSlices draws the middle slice of each panel, side by side, with the first
// axis to the right and the second upwards.
func WriteSlices(w io.Writer, grid [3]int, mask []bool, panels ...Panel) error {
	width, height := grid[0], grid[1]
	if len(mask) != width*height*grid[2] {
		return fmt.Errorf("a mask of %d voxels does not fit the grid %v", len(mask), grid)
	}
	pitch := zoom*width + 2*margin
	canvas := labelledCanvas(panels, pitch, zoom*height+margin/2)

	first := grid[2] / 2 * width * height // of the middle slice
	n := countTrue(mask)
	for place, panel := range panels {
		rgb := panel.Colours
		if len(rgb) != 3*n {
			return fmt.Errorf("a colour map of %d values does not fit a mask of %d voxels", len(rgb), n)
		}
		origin := image.Pt(place*pitch+margin, margin/2)
		i := countTrue(mask[:first])
		for voxel, inside := range mask[first : first+width*height] {
			if !inside {
				continue
			}
			corner := image.Pt(voxel%width, height-1-voxel/width).Mul(zoom).Add(origin)
			colour := color.RGBA{R: level(rgb[i]), G: level(rgb[n+i]), B: level(rgb[2*n+i]), A: 255}
			square := image.Rect(0, 0, zoom, zoom).Add(corner)
			draw.Draw(canvas, square, image.NewUniform(colour), image.Point{}, draw.Src)
			i++
		}
	}
	return png.Encode(w, canvas)
}

func level(x float32) uint8 {
	if !(x > 0) {
		return 0
	}
	return uint8(255*min(x, 1) + 0.5)
}

func countTrue(mask []bool) (n int) {
	for _, inside := range mask {
		if inside {
			n++
		}
	}
	return n
}
