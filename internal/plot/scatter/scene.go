package scatter

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// spot is where a point falls in the plane of the picture.
type spot struct {
	index       int
	x, y, depth float64
}

// scene holds the points, from the farthest to the nearest.
type scene struct {
	dims  int
	spots []spot
	notes []string // on the axes
	box   [3]span  // around the points, before they are projected
}

// largest bounds what is drawn, so that no span overflows.
const largest = 1e300

func newScene(p Plot) (*scene, error) {
	s := &scene{dims: min(p.Dims, 3), box: [3]span{emptySpan(), emptySpan(), emptySpan()}, notes: p.AxisNotes}
	for i := range len(p.Points) / p.Dims {
		point := p.Points[i*p.Dims:][:s.dims]
		if slices.ContainsFunc(point, func(x float64) bool { return !isFinite(x) }) {
			continue
		}
		var at [3]float64
		for axis, x := range point {
			at[axis] = max(-largest, min(x, largest))
			s.box[axis].include(at[axis])
		}
		spot := spot{x: at[0], y: at[1]}
		switch s.dims {
		case 1:
			spot.y = float64(i + 1)
		case 3:
			spot = view(at)
		}
		spot.index = i
		s.spots = append(s.spots, spot)
	}
	if s.spots == nil {
		return nil, errNoPoints
	}
	slices.SortStableFunc(s.spots, func(a, b spot) int { return cmp.Compare(b.depth, a.depth) })
	return s, nil
}

// view projects space without perspective, with the third axis upwards.
func view(at [3]float64) spot {
	sinTurn, cosTurn := math.Sincos(30 * math.Pi / 180)
	sinTilt, cosTilt := math.Sincos(22 * math.Pi / 180)
	away := at[1]*cosTurn - at[0]*sinTurn
	return spot{
		x:     at[0]*cosTurn + at[1]*sinTurn,
		y:     at[2]*cosTilt + away*sinTilt,
		depth: away*cosTilt - at[2]*sinTilt,
	}
}

// corner returns the box's corner that is high along the axes whose bits are set.
func (s *scene) corner(bits int) spot {
	var at [3]float64
	for axis, side := range s.box {
		at[axis] = side.low
		if bits>>axis&1 == 1 {
			at[axis] = side.high
		}
	}
	return view(at)
}

func axisName(axis int) string { return "dimension " + strconv.Itoa(axis+1) }

// note returns what follows an axis's name after the separator, or nothing.
func (s *scene) note(axis int, separator string) string {
	if axis >= len(s.notes) {
		return ""
	}
	return separator + "(" + s.notes[axis] + ")"
}

// frame names the axes and sets their ranges.
func (s *scene) frame(chart *plot.Plot, page draw.Canvas) {
	x, y := emptySpan(), emptySpan()
	outline := s.spots // what must fit in the frame
	chart.X.Label.Text, chart.Y.Label.Text = axisName(0)+s.note(0, " "), axisName(1)+s.note(1, " ")
	switch s.dims {
	case 1:
		chart.Y.Label.Text = "point"
	case 3:
		chart.X.Label.Text, chart.Y.Label.Text = "", ""
		outline = nil
		chart.HideAxes()
		for bits := range 8 {
			outline = append(outline, s.corner(bits))
		}
	}
	for _, spot := range outline {
		x.include(spot.x)
		y.include(spot.y)
	}
	x, y = x.padded(1.14), y.padded(1.14)
	setRanges := func() {
		chart.X.Min, chart.X.Max = x.low, x.high
		chart.Y.Min, chart.Y.Max = y.low, y.high
	}
	setRanges()
	if s.dims == 1 {
		return
	}
	for range 2 { // new ranges bring new ticks, which change the room a little
		size := chart.DataCanvas(page).Size()
		unit := max(x.length()/float64(size.X), y.length()/float64(size.Y))
		x, y = x.resized(unit*float64(size.X)), y.resized(unit*float64(size.Y))
		setRanges()
	}
}

// drawBox draws the edges behind the points, and names three of them.
func (s *scene) drawBox(c draw.Canvas, place func(spot) vg.Point) {
	const nearest = 0b101 // the corner whose edges would cross the points
	edge := draw.LineStyle{Color: color.Gray{Y: 170}, Width: 0.6}
	for from := range 8 {
		for axis := range 3 {
			if to := from | 1<<axis; to != from && from != nearest && to != nearest {
				c.StrokeLines(edge, []vg.Point{place(s.corner(from)), place(s.corner(to))})
			}
		}
	}
	for axis, from := range []int{0b000, 0b001, 0b000} {
		a, b := place(s.corner(from)), place(s.corner(from|1<<axis))
		style := textStyle(10)
		style.Rotation = math.Atan2(float64(b.Y-a.Y), float64(b.X-a.X))
		style.XAlign, style.YAlign = draw.XCenter, draw.YTop-0.4
		if axis == 2 {
			style.YAlign = draw.YBottom + 0.4
		}
		note := s.note(axis, "\n")
		if note != "" { // the gap is a share of the text's height
			style.YAlign -= draw.YAlignment(math.Copysign(0.2, float64(style.YAlign)))
		}
		ends := fmt.Sprintf(": %.3g to %.3g", s.box[axis].low, s.box[axis].high)
		c.FillText(style, a.Add(b).Scale(0.5), axisName(axis)+ends+note)
	}
}
