package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/conefit/conefit/dti"
)

const (
	// lineFA is the least anisotropy at which a voxel's axis is drawn.
	lineFA = 0.2
	// maxLinesAcross keeps the lines of a fine grid apart.
	maxLinesAcross = 100
)

// drawing shows V1 in one plane as lines, which unlike colours change when a fit is
// mirrored. Its unit is the plane's finer spacing.
type drawing struct {
	picture // has no Source
	ViewBox string
	Width   float64 // of a line
	Paths   []path
}

// path is all the lines of one colour.
type path struct{ Colour, Data string }

// line is a voxel's place on the page, from the top left.
type line struct {
	column, row int
	voxel       int
}

// drawings cuts the tissue once across each axis, since a flip shows in only two.
func (p *Page) drawings(a anatomy, planes []plane) (drawings []drawing) {
	for _, plane := range slices.Concat(planes[1:2], planes[3:]) {
		if lines := p.linesIn(a, plane); len(lines) > 0 {
			drawings = append(drawings, p.drawLines(a, plane, lines))
		}
	}
	return drawings
}

func (p *Page) linesIn(a anatomy, cut plane) (lines []line) {
	width, height := a.size(cut.right), a.size(cut.top)
	var position [3]int
	position[cut.across] = cut.position
	for row := range height {
		for column := range width {
			position[cut.right], position[cut.top] = width-1-column, height-1-row
			voxel := a.at(position)
			if voxel >= 0 && p.Assessment.Tissue[voxel] && p.value(dti.FA, 0, voxel) >= lineFA {
				lines = append(lines, line{column: column, row: row, voxel: voxel})
			}
		}
	}
	return lines
}

func (p *Page) drawLines(a anatomy, cut plane, lines []line) drawing {
	left, right, top, bottom := lines[0].column, lines[0].column, lines[0].row, lines[len(lines)-1].row
	for _, l := range lines {
		left, right = min(left, l.column), max(right, l.column)
	}
	every := max(right-left, bottom-top)/maxLinesAcross + 1
	unit := min(a.spacing[cut.right], a.spacing[cut.top])
	columnStep, rowStep := a.spacing[cut.right]/unit, a.spacing[cut.top]/unit

	byColour := map[string]*strings.Builder{}
	for _, l := range lines {
		if l.column%every != 0 || l.row%every != 0 {
			continue
		}
		axis := p.principalAxis(l.voxel)
		length := float64(every) * min(0.5+1.5*p.value(dti.FA, 0, l.voxel), 1.4)
		// Both of the page's axes run against the scanner's.
		dx, dy := -length*a.along(cut.right, axis), -length*a.along(cut.top, axis)
		x, y := float64(l.column-left)*columnStep, float64(l.row-top)*rowStep
		colour := lineColour(axis)
		if byColour[colour] == nil {
			byColour[colour] = &strings.Builder{}
		}
		fmt.Fprintf(byColour[colour], "M%.2f %.2fl%.2f %.2f", x-dx/2, y-dy/2, dx, dy)
	}

	margin := float64(every)
	width, height := float64(right-left)*columnStep+2*margin, float64(bottom-top)*rowStep+2*margin
	d := drawing{
		picture: p.labelled(cut.labels()),
		ViewBox: fmt.Sprintf("%g %g %.2f %.2f", -margin, -margin, width, height),
		Width:   0.3 * float64(every),
	}
	for _, colour := range slices.Sorted(maps.Keys(byColour)) {
		d.Paths = append(d.Paths, path{Colour: colour, Data: byColour[colour].String()})
	}
	return d
}

// lineColour is that of colour FA, in few enough shades for lines to share a path,
// and light enough for blue to show on black.
func lineColour(axis [3]float64) string {
	colour := "#"
	for _, x := range axis {
		colour += string("48cf"[int(math.Round(3*min(math.Abs(x), 1)))])
	}
	return colour
}
