// Package scatter draws an embedding as PNG or SVG.
package scatter

import (
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of image file.
type Format int

// The formats.
const (
	PNG Format = iota
	SVG
)

// FormatOf returns the format that a file's extension asks for.
func FormatOf(path string) (Format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		return PNG, nil
	case ".svg":
		return SVG, nil
	}
	return 0, fmt.Errorf("%s: the extension does not say how to draw the plot: end the name with .png or .svg", path)
}

// MaxLabels is the largest set whose points are labelled.
const MaxLabels = 60

// Plot is a set of points. Only Points and Dims are needed.
type Plot struct {
	// Points holds Dims coordinates for each point, of which the first three are
	// drawn. A point with one that is not finite is left out.
	Points []float64
	Dims   int
	Title  string
	// AxisNotes follow the names of the first axes, in brackets.
	AxisNotes []string
	// Labels are written near the points, and clear of each other, if there are at most MaxLabels.
	Labels []string
	// Values colours the points along a bar, or else Classes does with a legend.
	// NaN and the empty class are grey.
	Values  []float64
	Classes []string
	// ColourName heads the bar or the legend.
	ColourName string
}

const (
	plotWidth, plotHeight = 7 * vg.Inch, 6 * vg.Inch
	keyWidth              = 1.6 * vg.Inch
	margin                = 0.15 * vg.Inch
	dotsPerInch           = 150
)

// Write draws the plot. One dimension is drawn against the number of the point,
// two at equal scales, and three in a box seen from above one corner.
func Write(w io.Writer, format Format, p Plot) error {
	if err := p.check(); err != nil {
		return err
	}
	scene, err := newScene(p)
	if err != nil {
		return err
	}
	colours, key := colouring(p)
	width := plotWidth
	if key != nil {
		width += keyWidth
	}
	var canvas vg.CanvasWriterTo = vgsvg.New(width, plotHeight)
	marks := &marks{scene: scene, colours: colours, labels: p.Labels}
	if format == PNG {
		raster := vgimg.NewWith(vgimg.UseWH(width, plotHeight), vgimg.UseDPI(dotsPerInch))
		canvas = vgimg.PngCanvas{Canvas: raster}
		marks.raster = raster.Image()
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	page = draw.Crop(page, margin, -margin, margin, -margin)
	if key != nil {
		key(draw.Crop(page, plotWidth-margin, 0, 2*margin, -2*margin))
		page = draw.Crop(page, 0, -keyWidth, 0, 0)
	}
	chart := newChart(p.Title)
	scene.frame(chart, page)
	chart.Add(marks)
	chart.Draw(page)
	_, err = canvas.WriteTo(w)
	return err
}

func (p Plot) check() error {
	if p.Dims < 1 || len(p.Points)%p.Dims != 0 {
		return fmt.Errorf("%d coordinates do not make points of %d dimensions", len(p.Points), p.Dims)
	}
	n := len(p.Points) / p.Dims
	fits := func(length int) bool { return length == 0 || length == n }
	if !fits(len(p.Labels)) || !fits(len(p.Values)) || !fits(len(p.Classes)) {
		return fmt.Errorf("the labels or colours do not match the %d points", n)
	}
	return nil
}

var errNoPoints = errors.New("no point has finite coordinates, so there is nothing to draw")

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func newChart(title string) *plot.Plot {
	chart := plot.New()
	chart.Title.Text = printable(title, longestTitle)
	chart.Title.TextStyle.Font = sans(13)
	for _, axis := range []*plot.Axis{&chart.X, &chart.Y} {
		axis.Label.TextStyle.Font = sans(11)
		axis.Tick.Label.Font = sans(9)
		axis.Tick.Marker = roundTicks{}
		axis.Padding = 0
	}
	return chart
}

// printable shortens a user's text, and replaces what XML cannot hold.
func printable(s string, longest int) string {
	runes := []rune(s)
	if len(runes) > longest {
		runes = append(runes[:longest-1], '…')
	}
	for i, r := range runes {
		if !unicode.IsGraphic(r) {
			runes[i] = ' '
		}
	}
	return string(runes)
}
