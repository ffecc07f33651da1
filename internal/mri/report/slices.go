package report

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"image"
	"image/color"
	"image/png"
	"math"
)

// The scanner's axes.
const (
	leftRight = iota
	backFront
	downUp
)

// Sides at the low and the high end of each scanner axis.
var sides = [3][2]string{{"L", "R"}, {"P", "A"}, {"I", "S"}}

// anatomy lays a grid along the scanner's axes, as nearly as it can be without
// resampling.
type anatomy struct {
	grid     [3]int
	axis     [3]int        // the grid's axis nearest to each of the scanner's
	reversed [3]bool       // it runs against the scanner's
	spacing  [3]float64    // along each of the scanner's
	cosines  [3][3]float64 // the direction in which the grid runs along each of the scanner's
	voxel    []int32       // each grid point's place in the fit, or −1
}

func newAnatomy(grid [3]int, affine [3][4]float64, mask []bool) anatomy {
	a := anatomy{grid: grid, voxel: make([]int32, grid[0]*grid[1]*grid[2])}
	var lengths [3]float64
	for j := range lengths {
		lengths[j] = math.Sqrt(affine[0][j]*affine[0][j] + affine[1][j]*affine[1][j] + affine[2][j]*affine[2][j])
		if !(lengths[j] > 0) {
			lengths[j] = 1
		}
	}
	best := -1.0
	for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		score := 0.0
		for i, j := range order {
			score += math.Abs(affine[i][j]) / lengths[j]
		}
		if !(score <= best) {
			best, a.axis = score, order
		}
	}
	for i, j := range a.axis {
		a.reversed[i] = affine[i][j] < 0
		a.spacing[i] = lengths[j]
		for row := range 3 {
			a.cosines[i][row] = math.Copysign(1, affine[i][j]) * affine[row][j] / lengths[j]
		}
	}
	next := int32(0)
	for i := range a.voxel {
		a.voxel[i] = -1
		if mask == nil || mask[i] {
			a.voxel[i] = next
			next++
		}
	}
	return a
}

func (a anatomy) size(axis int) int { return a.grid[a.axis[axis]] }

// along returns the part of a scanner's vector along the grid's axis that stands
// for one of the scanner's. The two differ if the image is oblique.
func (a anatomy) along(axis int, v [3]float64) float64 {
	return a.cosines[axis][0]*v[0] + a.cosines[axis][1]*v[1] + a.cosines[axis][2]*v[2]
}

// at returns the fit's voxel at a position along the scanner's axes, or −1.
func (a anatomy) at(position [3]int) int {
	var index [3]int
	for i, j := range a.axis {
		index[j] = position[i]
		if a.reversed[i] {
			index[j] = a.grid[j] - 1 - position[i]
		}
	}
	return int(a.voxel[(index[2]*a.grid[1]+index[1])*a.grid[0]+index[0]])
}

// plane is a cut across one of the scanner's axes.
type plane struct {
	name               string
	across, right, top int // axes
	position           int
}

// planes chooses cuts at quantiles of the tissue.
func (a anatomy) planes(tissue []bool) []plane {
	var counts [3][]int // of tissue voxels, at each position along each axis
	for axis := range counts {
		counts[axis] = make([]int, a.size(axis))
	}
	total := 0
	for i := range a.voxel {
		position := [3]int{i % a.size(0), i / a.size(0) % a.size(1), i / a.size(0) / a.size(1)}
		if voxel := a.at(position); voxel >= 0 && tissue[voxel] {
			total++
			for axis, p := range position {
				counts[axis][p]++
			}
		}
	}
	quantile := func(axis int, share float64) (position int) {
		for seen := counts[axis][0]; float64(seen) < share*float64(total); seen += counts[axis][position] {
			position++
		}
		return position
	}
	axial := func(share float64) plane {
		return plane{name: "axial", across: downUp, right: leftRight, top: backFront, position: quantile(downUp, share)}
	}
	return []plane{
		axial(0.3),
		axial(0.55),
		axial(0.8),
		{name: "coronal", across: backFront, right: leftRight, top: downUp, position: quantile(backFront, 0.5)},
		{name: "sagittal", across: leftRight, right: backFront, top: downUp, position: quantile(leftRight, 0.5)},
	}
}

// picture is one labelled slice.
type picture struct {
	Name                     string
	Source                   template.URL
	Aspect                   float64 // width over height
	Left, Right, Top, Bottom string
}

// draw follows the radiological convention: the subject's right, or in a
// sagittal cut the front, is on the left.
func (a anatomy) draw(p plane, colourOf func(voxel int) color.RGBA) (picture, error) {
	width, height := a.size(p.right), a.size(p.top)
	canvas := image.NewRGBA(image.Rect(0, 0, width, height))
	var position [3]int
	position[p.across] = p.position
	for y := range height {
		for x := range width {
			position[p.right], position[p.top] = width-1-x, height-1-y
			colour := color.RGBA{A: 255}
			if voxel := a.at(position); voxel >= 0 {
				colour = colourOf(voxel)
			}
			canvas.SetRGBA(x, y, colour)
		}
	}
	drawn := p.labels()
	drawn.Aspect = float64(width) * a.spacing[p.right] / (float64(height) * a.spacing[p.top])
	var err error
	drawn.Source, err = dataURL(canvas)
	return drawn, err
}

// labels returns an empty picture with the plane's name and sides.
func (p plane) labels() picture {
	return picture{
		Name:   p.name,
		Left:   sides[p.right][1],
		Right:  sides[p.right][0],
		Top:    sides[p.top][1],
		Bottom: sides[p.top][0],
	}
}

func dataURL(canvas image.Image) (template.URL, error) {
	var file bytes.Buffer
	err := png.Encode(&file, canvas)
	url := "data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes())
	return template.URL(url), err //nolint:gosec // our own bytes
}

// rgb makes a colour from shares of full brightness.
func rgb(red, green, blue float64) color.RGBA {
	level := func(x float64) uint8 {
		if !(x > 0) {
			return 0
		}
		return uint8(255*min(x, 1) + 0.5)
	}
	return color.RGBA{level(red), level(green), level(blue), 255}
}

func grey(x float64) color.RGBA { return rgb(x, x, x) }
