package scatter

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
)

func render(t *testing.T, format Format, p Plot) *bytes.Buffer {
	t.Helper()
	var file bytes.Buffer
	if err := Write(&file, format, p); err != nil {
		t.Fatal(err)
	}
	return &file
}

// texts returns what a well-formed SVG says.
func texts(t *testing.T, p Plot) (all []string) {
	t.Helper()
	for decoder := xml.NewDecoder(render(t, SVG, p)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			all = append(all, string(text))
		}
	}
}

// extents returns where each colour appears, left of the key.
func extents(t *testing.T, p Plot) map[color.Color]image.Rectangle {
	t.Helper()
	picture, err := png.Decode(render(t, PNG, p))
	if err != nil {
		t.Fatal(err)
	}
	found := map[color.Color]image.Rectangle{}
	for y := range picture.Bounds().Dy() {
		for x := range int((plotWidth - margin).Dots(dotsPerInch)) {
			if colour := color.RGBAModel.Convert(picture.At(x, y)); colour != (color.RGBA{255, 255, 255, 255}) {
				found[colour] = found[colour].Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return found
}

func TestBothAxesHaveOneScale(t *testing.T) {
	at := extents(t, Plot{Points: []float64{0, 0, 6, 0, 0, 2}, Dims: 2, Classes: []string{"a", "b", "c"}})
	origin := at[classColour(0)].Min
	right, up := at[classColour(1)].Min.Sub(origin), at[classColour(2)].Min.Sub(origin)
	if right.X < 500 || right.Y != 0 || up.X != 0 || math.Abs(float64(right.X+3*up.Y)) > 8 {
		t.Errorf("(6, 0) is drawn at %v and (0, 2) at %v from the origin", right, up)
	}
}

func TestNearPointsHideFarOnes(t *testing.T) {
	s, err := newScene(Plot{Points: []float64{1, -1, 1, -1, 1, -1, math.NaN(), 0, 0}, Dims: 3})
	if err != nil || len(s.spots) != 2 || s.spots[1].index != 0 {
		t.Errorf("got %+v, %v; want point 1, then point 0", s, err)
	}
}

func TestTextIsEscaped(t *testing.T) {
	got := texts(t, Plot{
		Points: []float64{0, 1}, Dims: 1, Title: "a < b", ColourName: "R&D",
		Labels: []string{"</text><script>", "bell\a\xff"}, Classes: []string{`"x"`, ""},
	})
	for _, want := range []string{"a < b", "R&D", "</text><script>", "bell \uFFFD", `"x"`, "no class"} {
		if !slices.Contains(got, want) {
			t.Errorf("%q is not among %q", want, got)
		}
	}
}

func TestLargeSetsLoseLabelsAndSmallClasses(t *testing.T) {
	p := Plot{Dims: 1}
	for i := range MaxLabels + 1 {
		p.Points = append(p.Points, float64(i))
		p.Labels = append(p.Labels, "label")
		p.Classes = append(p.Classes, fmt.Sprint("class", min(i, 29)))
	}
	got := texts(t, p)
	if slices.Contains(got, "label") || !slices.Contains(got, "class29") || !slices.Contains(got, "11 more") {
		t.Errorf("the plot says %q", got)
	}
}

func TestColourFollowsValue(t *testing.T) {
	colours, _ := byValue([]float64{-3, 1, 5, math.NaN()}, "")
	brightness := func(point int) uint8 { return color.GrayModel.Convert(colours(point)).(color.Gray).Y }
	if brightness(0) >= brightness(1) || brightness(1) >= brightness(2) || colours(3) != grey {
		t.Errorf("colours %v, %v, %v, %v", colours(0), colours(1), colours(2), colours(3))
	}
}

func TestExtremeScalesAreDrawn(t *testing.T) {
	extremes := [][2]float64{{0, 0}, {7, 7}, {1, 1 + 1e-15}, {0, 5e-324}, {-math.MaxFloat64, math.MaxFloat64}}
	for _, ends := range extremes {
		for dims := 1; dims <= 4; dims++ {
			points := append(slices.Repeat(ends[:1], dims), slices.Repeat(ends[1:], dims)...)
			svg := render(t, SVG, Plot{Points: points, Dims: dims, Values: ends[:]}).String()
			if strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
				t.Errorf("%v in %d dimensions: the SVG has coordinates that are not finite", ends, dims)
			}
		}
	}
}

func TestBadPlotsAreRefused(t *testing.T) {
	for _, p := range []Plot{
		{},
		{Dims: 2},
		{Points: []float64{1}, Dims: 2},
		{Points: []float64{math.NaN()}, Dims: 1},
		{Points: []float64{1}, Dims: 1, Values: []float64{1, 2}},
	} {
		if Write(io.Discard, SVG, p) == nil {
			t.Errorf("%+v was drawn", p)
		}
	}
	if _, err := FormatOf("plot.jpg"); err == nil {
		t.Error("a JPEG was accepted")
	}
}
