package scatter

import (
	"cmp"
	"fmt"
	"image/color"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var grey, leaderGrey = color.Gray{Y: 185}, color.Gray{Y: 140}

// classColours is Tableau's palette without its grey, then its lighter shades.
var classColours = []uint32{
	0x1f77b4, 0xff7f0e, 0x2ca02c, 0xd62728, 0x9467bd, 0x8c564b, 0xe377c2, 0xbcbd22, 0x17becf, 0x222222,
	0xaec7e8, 0xffbb78, 0x98df8a, 0xff9896, 0xc5b0d5, 0xc49c94, 0xf7b6d2, 0xdbdb8d, 0x9edae5,
}

func classColour(i int) color.Color {
	rgb := classColours[i]
	return color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 255}
}

// colouring returns each point's colour, and what draws their key, if any.
func colouring(p Plot) (colours func(point int) color.Color, key func(draw.Canvas)) {
	switch {
	case slices.ContainsFunc(p.Values, isFinite):
		return byValue(p.Values, p.ColourName)
	case len(p.Classes) > 0:
		return byClass(p.Classes, p.ColourName)
	}
	return func(int) color.Color { return classColour(0) }, nil
}

const keyLine vg.Length = 16

// headKey writes the key's name and returns the room below it.
func headKey(c draw.Canvas, name string) draw.Canvas {
	c.FillText(textStyle(11), vg.Point{X: c.Min.X, Y: c.Max.Y}, printable(name, longestClass))
	return draw.Crop(c, 0, 0, 0, -keyLine)
}

func byValue(values []float64, name string) (func(int) color.Color, func(draw.Canvas)) {
	// The ramp's brightness rises steadily. Its ends, black and white, are cut off.
	ramp := moreland.Kindlmann().Palette(160).Colors()[16:144]
	scale := emptySpan()
	for _, x := range values {
		if isFinite(x) {
			scale.include(max(-largest, min(x, largest)))
		}
	}
	scale = scale.padded(1 + 1e-9)
	fraction := func(x float64) float64 { return max(0, min((x-scale.low)/scale.length(), 1)) }
	colours := func(point int) color.Color {
		if !isFinite(values[point]) {
			return grey
		}
		return ramp[int(fraction(values[point])*float64(len(ramp)-1)+0.5)]
	}
	return colours, func(c draw.Canvas) {
		c = headKey(c, name)
		right := c.Min.X + keyLine
		for i, colour := range ramp {
			// Each band runs to the top, under the later ones, so no seam shows.
			bottom := c.Y(float64(i) / float64(len(ramp)))
			band := vg.Rectangle{Min: vg.Point{X: c.Min.X, Y: bottom}, Max: vg.Point{X: right, Y: c.Max.Y}}
			c.SetColor(colour)
			c.Fill(band.Path())
		}
		for _, tick := range (roundTicks{}).Ticks(scale.low, scale.high) {
			y := c.Y(fraction(tick.Value))
			c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 0.5}, right, y, right+3, y)
			c.FillText(textStyle(9), vg.Point{X: right + 6, Y: y}, tick.Label)
		}
	}
}

// largestClasses returns, in order, the classes that get a colour, and counts the others.
func largestClasses(classes []string) (shown []string, others int) {
	sizes := map[string]int{}
	for _, class := range classes {
		sizes[class]++
	}
	delete(sizes, "")
	largestFirst := func(a, b string) int { return cmp.Or(sizes[b]-sizes[a], cmp.Compare(a, b)) }
	shown = slices.SortedFunc(maps.Keys(sizes), largestFirst)
	shown = shown[:min(len(shown), len(classColours))]
	slices.SortFunc(shown, compareClasses)
	return shown, len(sizes) - len(shown)
}

// compareClasses puts numbers first, by their values.
func compareClasses(a, b string) int {
	value := func(class string) float64 {
		if x, err := strconv.ParseFloat(class, 64); err == nil {
			return x
		}
		return math.Inf(1)
	}
	return cmp.Or(cmp.Compare(value(a), value(b)), cmp.Compare(a, b))
}

// byClass gives colours to the largest classes, and grey to the rest.
func byClass(classes []string, name string) (func(int) color.Color, func(draw.Canvas)) {
	shown, others := largestClasses(classes)
	colours := func(point int) color.Color {
		if i := slices.Index(shown, classes[point]); i >= 0 {
			return classColour(i)
		}
		return grey
	}
	return colours, func(c draw.Canvas) {
		c = headKey(c, name)
		entry := func(line int, colour color.Color, text string) {
			y := c.Max.Y - keyLine*vg.Length(line)
			c.DrawGlyphNoClip(dot(4, colour), vg.Point{X: c.Min.X + 4, Y: y})
			c.FillText(textStyle(9), vg.Point{X: c.Min.X + 13, Y: y}, printable(text, longestClass))
		}
		for i, class := range shown {
			entry(i, classColour(i), class)
		}
		if others > 0 {
			entry(len(shown), grey, fmt.Sprintf("%d more", others))
		} else if slices.Contains(classes, "") {
			entry(len(shown), grey, "no class")
		}
	}
}
