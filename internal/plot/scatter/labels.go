package scatter

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	labelSize vg.Length = 9
	// longestLabel, longestClass and longestTitle are in characters.
	longestLabel, longestClass, longestTitle = 30, 18, 80
)

// label is a point's name and the room that it takes.
type label struct {
	text string
	dot  vg.Point
	box  vg.Rectangle
}

// sheet is the room within the axes, and what is on it so far.
type sheet struct {
	area   vg.Rectangle
	radius vg.Length
	dots   []vg.Point
	labels []label
}

// placeLabels gives each label the nearest place within the area that covers no dot and
// no earlier label. One that finds none is left out.
func placeLabels(area vg.Rectangle, dots []vg.Point, radius vg.Length, texts []string) []label {
	const nearby = 60 // how far a label will go to keep the leaders clear of text
	s := sheet{area: area, radius: radius, dots: dots}
	style := textStyle(labelSize)
	for k, text := range texts {
		l := label{text: text, dot: dots[k]}
		size := vg.Point{X: style.Width(text) + 2, Y: style.Height(text) + 1}
		tidy := func(l label) bool { return s.isFree(l) && !s.crossesLeaders(l) }
		if text != "" && !s.add(l, size, nearby, tidy) {
			s.add(l, size, plotWidth, s.isFree)
		}
	}
	return s.labels
}

// add tries ever wider rings around the label's dot, to the right and left first, and
// reports whether it found a place that fits.
func (s *sheet) add(l label, size vg.Point, farthest vg.Length, fits func(label) bool) bool {
	sixteenths := []float64{0, 8, 4, 12, 2, 6, 14, 10, 1, 7, 15, 9, 3, 5, 13, 11}
	for gap := s.radius + 1; gap < farthest; gap += 4 {
		for _, turn := range sixteenths {
			sin, cos := math.Sincos(turn * math.Pi / 8)
			// The box moves out until its side or its corner is at the gap.
			out := max(math.Abs(sin), math.Abs(cos))
			offset := vg.Point{X: vg.Length(cos/out) * (gap + size.X/2), Y: vg.Length(sin/out) * (gap + size.Y/2)}
			l.box = around(l.dot.Add(offset), size)
			if fits(l) {
				s.labels = append(s.labels, l)
				return true
			}
		}
	}
	return false
}

func (s *sheet) isFree(l label) bool {
	dotSize := vg.Point{X: 2 * s.radius, Y: 2 * s.radius}
	coversDot := func(dot vg.Point) bool { return overlap(l.box, around(dot, dotSize)) }
	coversLabel := func(other label) bool { return overlap(l.box, other.box) }
	inside := l.box.Min.X >= s.area.Min.X && l.box.Max.X <= s.area.Max.X &&
		l.box.Min.Y >= s.area.Min.Y && l.box.Max.Y <= s.area.Max.Y
	return inside && !slices.ContainsFunc(s.labels, coversLabel) && !slices.ContainsFunc(s.dots, coversDot)
}

func (s *sheet) crossesLeaders(l label) bool {
	return slices.ContainsFunc(s.labels, func(other label) bool {
		return l.leadsThrough(other.box) || other.leadsThrough(l.box)
	})
}

// leader returns the way from the dot to the nearest point of the box.
func (l label) leader() vg.Point {
	nearest := vg.Point{X: max(l.box.Min.X, min(l.dot.X, l.box.Max.X)), Y: max(l.box.Min.Y, min(l.dot.Y, l.box.Max.Y))}
	return nearest.Sub(l.dot)
}

func (l label) leadsThrough(box vg.Rectangle) bool {
	const samples = 16
	for k := range samples {
		at := l.dot.Add(l.leader().Scale(vg.Length(k) / samples))
		if overlap(box, vg.Rectangle{Min: at, Max: at}) {
			return true
		}
	}
	return false
}

func around(centre, size vg.Point) vg.Rectangle {
	return vg.Rectangle{Min: centre.Sub(size.Scale(0.5)), Max: centre.Add(size.Scale(0.5))}
}

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}

// drawLeader joins a label that is not beside its dot to it.
func (l label) drawLeader(c draw.Canvas, radius vg.Length) {
	if way := l.leader(); way.Dot(way) > (radius+2)*(radius+2) {
		c.StrokeLines(draw.LineStyle{Color: leaderGrey, Width: 0.4}, []vg.Point{l.dot, l.dot.Add(way)})
	}
}

func (l label) drawText(c draw.Canvas) {
	c.FillText(textStyle(labelSize), vg.Point{X: l.box.Min.X + 1, Y: (l.box.Min.Y + l.box.Max.Y) / 2}, l.text)
}
