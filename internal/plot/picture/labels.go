package picture

import (
	"image/color"
	"image/draw"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// Sizes in pixels. Baselines are measured from the bottom edge.
const (
	labelsHeight                 = 58
	titleSize, titleBaseline     = 19, 35
	captionSize, captionBaseline = 15, 13
)

// labelledCanvas returns a black image with room for each panel's slice, and its
// labels under that.
func labelledCanvas(panels []Panel, sliceWidth, sliceHeight int) draw.Image {
	const onePixelAPoint = 72
	canvas := vgimg.NewWith(
		vgimg.UseWH(vg.Length(sliceWidth*len(panels)), vg.Length(sliceHeight+labelsHeight)),
		vgimg.UseDPI(onePixelAPoint),
		vgimg.UseBackgroundColor(color.Black))
	fonts := font.NewCache(liberation.Collection())
	for place, panel := range panels {
		middle := vg.Length((2*place+1)*sliceWidth) / 2
		centre := func(text string, size, baseline vg.Length, grey uint8) {
			face := fonts.Lookup(font.Font{Typeface: "Liberation", Variant: "Sans"}, size)
			canvas.SetColor(color.Gray{Y: grey})
			canvas.FillString(face, vg.Point{X: middle - face.Width(text)/2, Y: baseline}, text)
		}
		centre(panel.Title, titleSize, titleBaseline, 255)
		centre(panel.Caption, captionSize, captionBaseline, 200)
	}
	return canvas.Image()
}
