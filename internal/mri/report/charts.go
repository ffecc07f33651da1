package report

import (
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
	// maxSpacedBars is how many bars leave room for gaps between them.
	maxSpacedBars = 150
)

// residualChart is the bars and the heat map, which share their volume axis.
type residualChart struct {
	Bars          []bar
	Dense         bool    // too many for gaps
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
	c.Dense = len(a.Volumes) > maxSpacedBars
	bySlice := p.sliceResiduals()
	canvas := image.NewRGBA(image.Rect(0, 0, len(a.Volumes), p.Grid[2]))
	for i, volume := range a.Volumes {
		b, _ := p.Table.Gradient(volume)
		c.Bars = append(c.Bars, bar{Volume: volume, B: b, Value: a.ByVolume[i], Height: 100 * a.ByVolume[i] / c.Top})
		if i%(len(a.Volumes)/maxTicks+1) == 0 {
			middle := 100 * (float64(i) + 0.5) / float64(len(a.Volumes))
			c.Ticks = append(c.Ticks, tick{Volume: volume, Position: middle})
		}
		for z, mean := range bySlice[i] {
			canvas.SetRGBA(i, c.Slices-z, heat(mean/heatRange))
		}
	}
	var err error
	c.Heat, err = dataURL(canvas)
	return c, err
}

// sliceResiduals returns the assessment's, less the median of each shell in each
// slice if there are several shells. No tensor follows the decay from one shell to
// the next, and that misfit would hide a dropped slice.
func (p *Page) sliceResiduals() [][]float64 {
	const minVolumes = 3 // for a median that one of them cannot move
	residuals := slices.Clone(p.Assessment.BySlice)
	shells := p.shells()
	if len(shells) < 2 {
		return residuals
	}
	for _, shell := range shells {
		if len(shell) < minVolumes {
			continue
		}
		var rows [][]float64
		for _, point := range shell {
			i, _ := slices.BinarySearch(p.Assessment.Volumes, point.Volume)
			residuals[i] = slices.Clone(residuals[i])
			rows = append(rows, residuals[i])
		}
		subtractMedians(rows)
	}
	return residuals
}

// subtractMedians takes its median from each column.
func subtractMedians(rows [][]float64) {
	column := make([]float64, len(rows))
	for z := range rows[0] {
		for i, row := range rows {
			column[i] = row[z]
		}
		slices.Sort(column)
		for _, row := range rows {
			row[z] -= column[len(column)/2]
		}
	}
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
