package report

import (
	"image/color"
	"math"

	"github.com/conefit/conefit/dti"
)

// strip is one map, cut in several planes.
type strip struct {
	Title, Legend string
	Pictures      []picture
}

// views are the strips of the page, from the top.
var views = []struct {
	title, legend string
	colour        func(p *Page, voxel int) color.RGBA
}{
	{"FA", "Black is 0 and white is 1.", (*Page).colourOfFA},
	{"MD", "Black is 0 and white is three times the median.", (*Page).colourOfMD},
	{"Colour FA", "Red is left to right, green is front to back, and blue is up and down.", (*Page).colourOfAxis},
	{
		"Where the constraint acted",
		"Orange is constrained, magenta is uncertified and blue is not fitted, over FA.",
		(*Page).colourOfStatus,
	},
}

func (p *Page) strips() ([]strip, error) {
	anatomy := newAnatomy(p.Grid, p.Affine, p.Mask)
	planes := anatomy.planes(p.Assessment.Tissue)
	var strips []strip
	for _, view := range views {
		row := strip{Title: view.title, Legend: view.legend}
		for _, plane := range planes {
			drawn, err := anatomy.draw(plane, func(voxel int) color.RGBA { return view.colour(p, voxel) })
			if err != nil {
				return nil, err
			}
			if !p.Oriented {
				// A wrong label would be worse than none.
				drawn = picture{Source: drawn.Source, Aspect: drawn.Aspect, Left: "?", Right: "?"}
			}
			row.Pictures = append(row.Pictures, drawn)
		}
		strips = append(strips, row)
	}
	return strips, nil
}

func (p *Page) value(m dti.Map, component, voxel int) float64 {
	return float64(p.Result.Maps[m][component*p.Signal.Voxels+voxel])
}

// brightness dims all but the tissue: without a mask, the noise around the head
// would outshine it.
func (p *Page) brightness(voxel int) float64 {
	if p.Assessment.Tissue[voxel] {
		return 1
	}
	return 0.3
}

func (p *Page) colourOfFA(voxel int) color.RGBA {
	return grey(p.brightness(voxel) * p.value(dti.FA, 0, voxel))
}

func (p *Page) colourOfMD(voxel int) color.RGBA {
	return grey(p.brightness(voxel) * p.value(dti.MD, 0, voxel) / (3 * p.Assessment.MedianMD))
}

func (p *Page) colourOfAxis(voxel int) color.RGBA {
	const gain = 1.3 // little tissue has an FA near 1
	var v1 [3]float64
	for i := range v1 {
		v1[i] = p.value(dti.V1, i, voxel)
	}
	axis := p.toScanner(v1)
	level := gain * p.brightness(voxel) * p.value(dti.FA, 0, voxel)
	return rgb(level*math.Abs(axis[0]), level*math.Abs(axis[1]), level*math.Abs(axis[2]))
}

func (p *Page) colourOfStatus(voxel int) color.RGBA {
	status := int(p.value(dti.Status, 0, voxel))
	level := p.brightness(voxel)
	switch {
	case status&dti.StatusUncertified != 0:
		return rgb(1, 0, 1)
	case status&dti.StatusNotFitted != 0:
		return rgb(0, 0.1, 0.4)
	case status&dti.StatusConstrained != 0:
		return rgb(level, 0.6*level, 0)
	}
	return grey(level * (0.1 + 0.6*p.value(dti.FA, 0, voxel)))
}
