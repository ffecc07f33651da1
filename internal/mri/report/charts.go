package report

import (
	"cmp"
	"html/template"
	"image"
	"image/color"
	"math"
	"slices"
)

// heatRange is the mean residual, in percent of S0, that gets full colour.
const heatRange = 5

const (
	// maxTicks is how many volume numbers fit under the chart.
	maxTicks = 22
	// shellGap is the ratio of b-values at which a new shell begins.
	shellGap = 1.1
)

// residualChart is the bars and the heat map, which share their volume axis.
type residualChart struct {
	Bars          []bar
	Top           float64 // of the bars' axis
	Heat          template.URL
	Range, Slices int
	Ticks         []tick
}

type bar struct {
	Volume           int
	B, Value, Height float64
}

type tick struct {
	Volume   int
	Position float64 // percent
}

func (p *Page) residualChart() (*residualChart, error) {
	a := p.Assessment
	if len(a.Volumes) == 0 {
		return nil, nil
	}
	c := &residualChart{Top: math.Ceil(slices.Max(a.ByVolume) + 0.01), Range: heatRange, Slices: p.Grid[2] - 1}
	canvas := image.NewRGBA(image.Rect(0, 0, len(a.Volumes), p.Grid[2]))
	for i, volume := range a.Volumes {
		b, _ := p.Table.Gradient(volume)
		c.Bars = append(c.Bars, bar{Volume: volume, B: b, Value: a.ByVolume[i], Height: 100 * a.ByVolume[i] / c.Top})
		if i%(len(a.Volumes)/maxTicks+1) == 0 {
			middle := 100 * (float64(i) + 0.5) / float64(len(a.Volumes))
			c.Ticks = append(c.Ticks, tick{Volume: volume, Position: middle})
		}
		for z, mean := range a.BySlice[i] {
			canvas.SetRGBA(i, c.Slices-z, heat(mean/heatRange))
		}
	}
	var err error
	c.Heat, err = dataURL(canvas)
	return c, err
}

// heat is blue for −1, white for 0, red for 1 and grey for NaN.
func heat(x float64) color.RGBA {
	x = max(-1, min(x, 1))
	switch {
	case x < 0:
		return rgb(1+0.87*x, 1+0.6*x, 1+0.3*x)
	case x >= 0:
		return rgb(1-0.3*x, 1-0.9*x, 1-0.83*x)
	}
	return grey(0.85)
}

// directionChart shows the gradients from above, in an equal-area projection of
// the upper hemisphere. A direction and its opposite are the same measurement.
type directionChart struct {
	Shells []shell
	Zeros  int // volumes at b=0
}

type shell struct {
	B      float64
	Colour string
	Points []point
}

type point struct {
	Volume int
	X, Y   float64
}

func (p *Page) directionChart() (c directionChart) {
	palette := []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"}
	volumes := p.Table.Used()
	slices.SortStableFunc(volumes, func(u, v int) int {
		bU, _ := p.Table.Gradient(u)
		bV, _ := p.Table.Gradient(v)
		return cmp.Compare(bU, bV)
	})
	for _, volume := range volumes {
		b, g := p.Table.Gradient(volume)
		if b == 0 {
			c.Zeros++
			continue
		}
		if len(c.Shells) == 0 || b > shellGap*c.Shells[len(c.Shells)-1].B {
			c.Shells = append(c.Shells, shell{B: b, Colour: palette[len(c.Shells)%len(palette)]})
		}
		g = p.toScanner(g)
		scale := math.Copysign(100/math.Sqrt(1+math.Abs(g[2])), g[2])
		last := &c.Shells[len(c.Shells)-1]
		last.Points = append(last.Points, point{Volume: volume, X: -scale * g[0], Y: -scale * g[1]})
	}
	return c
}
