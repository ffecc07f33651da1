package scatter

import (
	"image"
	"image/color"
	imagedraw "image/draw"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// marks is the plotter of the points and their labels.
type marks struct {
	scene   *scene
	colours func(point int) color.Color
	labels  []string
	// raster is the image behind a PNG canvas. Dots are stamped straight on it,
	// because the canvas sweeps every row of the image for each shape it fills.
	raster imagedraw.Image
}

// Plot draws on the area within the axes.
func (m *marks) Plot(c draw.Canvas, chart *plot.Plot) {
	toX, toY := chart.Transforms(&c)
	place := func(s spot) vg.Point { return vg.Point{X: toX(s.x), Y: toY(s.y)} }
	if m.scene.dims == 3 {
		m.scene.drawBox(c, place)
	}
	// The more dots there are, the smaller each is.
	radius := vg.Length(max(0.8, min(4, 100/math.Sqrt(float64(len(m.scene.spots))))))
	labels := m.placeLabels(c.Rectangle, place, radius)
	for _, l := range labels {
		l.drawLeader(c, radius)
	}
	for _, s := range m.scene.spots {
		if m.raster != nil {
			stamp(m.raster, place(s), radius, m.colours(s.index))
		} else {
			c.DrawGlyphNoClip(dot(radius, m.colours(s.index)), place(s))
		}
	}
	for _, l := range labels {
		l.drawText(c)
	}
}

func (m *marks) placeLabels(area vg.Rectangle, place func(spot) vg.Point, radius vg.Length) []label {
	if len(m.labels) == 0 || len(m.labels) > MaxLabels {
		return nil
	}
	var dots []vg.Point
	var texts []string
	for _, s := range m.scene.spots {
		dots = append(dots, place(s))
		texts = append(texts, printable(m.labels[s.index], longestLabel))
	}
	return placeLabels(area, dots, radius, texts)
}

func dot(radius vg.Length, colour color.Color) draw.GlyphStyle {
	return draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}
}

// stamp draws a disc with a smooth edge.
func stamp(raster imagedraw.Image, at vg.Point, radius vg.Length, colour color.Color) {
	x := at.X.Dots(dotsPerInch)
	y := float64(raster.Bounds().Dy()) - at.Y.Dots(dotsPerInch) // rows count from the top
	r := radius.Dots(dotsPerInch)
	mask := image.NewAlpha(image.Rect(int(x-r-1), int(y-r-1), int(x+r+2), int(y+r+2)))
	for row := mask.Rect.Min.Y; row < mask.Rect.Max.Y; row++ {
		for col := mask.Rect.Min.X; col < mask.Rect.Max.X; col++ {
			cover := r + 0.5 - math.Hypot(float64(col)+0.5-x, float64(row)+0.5-y)
			mask.SetAlpha(col, row, color.Alpha{A: uint8(255 * max(0, min(cover, 1)))})
		}
	}
	imagedraw.DrawMask(raster, mask.Rect, image.NewUniform(colour), image.Point{}, mask, mask.Rect.Min, imagedraw.Over)
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textStyle(size vg.Length) draw.TextStyle {
	return draw.TextStyle{Color: color.Black, Font: sans(size), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}
