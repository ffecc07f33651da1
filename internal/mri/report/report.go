// Package report shows a tensor fit as one self-contained HTML page.
package report

import (
	_ "embed" // for the page's template
	"html/template"
	"image/color"
	"io"
	"math"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/mri/quality"
)

//go:embed page.html
var pageTemplate string

// Page is what the report shows.
type Page struct {
	quality.Fit
	Assessment *quality.Assessment
	Affine     [3][4]float64
	// Oriented is false if the image does not say how it lies in the scanner.
	Oriented bool
	// ToScanner turns the fit's vectors into the scanner's frame.
	ToScanner [3][3]float64

	Image, Method, Command, Version string
	Warnings                        []string
}

// strip is one map, cut in several planes.
type strip struct {
	Title, Legend string
	Pictures      []picture
}

// Write writes the page. The fit must have the maps of quality.Maps.
func (p *Page) Write(w io.Writer) error {
	page, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	strips, err := p.strips()
	if err != nil {
		return err
	}
	residuals, err := p.residualChart()
	if err != nil {
		return err
	}
	return page.Execute(w, struct {
		*Page
		Strips     []strip
		Residuals  *residualChart
		Directions directionChart
	}{p, strips, residuals, p.directionChart()})
}

func (p *Page) toScanner(v [3]float64) (turned [3]float64) {
	for i, row := range p.ToScanner {
		turned[i] = row[0]*v[0] + row[1]*v[1] + row[2]*v[2]
	}
	return turned
}

func (p *Page) strips() ([]strip, error) {
	at := func(m dti.Map, component, voxel int) float64 {
		return float64(p.Result.Maps[m][component*p.Signal.Voxels+voxel])
	}
	// Without a mask, the noise around the head would outshine it.
	dim := func(voxel int) float64 {
		if p.Assessment.Tissue[voxel] {
			return 1
		}
		return 0.3
	}
	anatomy := newAnatomy(p.Grid, p.Affine, p.Mask)
	planes := anatomy.planes(p.Assessment.Tissue)
	var strips []strip
	for _, s := range []struct {
		title, legend string
		colour        func(voxel int) color.RGBA
	}{
		{"FA", "Black is 0 and white is 1.", func(v int) color.RGBA { return grey(dim(v) * at(dti.FA, 0, v)) }},
		{"MD", "Black is 0 and white is three times the median.", func(v int) color.RGBA {
			return grey(dim(v) * at(dti.MD, 0, v) / (3 * p.Assessment.MedianMD))
		}},
		{"Colour FA", "Red is left to right, green is front to back, and blue is up and down.", func(v int) color.RGBA {
			axis, level := p.toScanner([3]float64{at(dti.V1, 0, v), at(dti.V1, 1, v), at(dti.V1, 2, v)}), 1.3*dim(v)*at(dti.FA, 0, v)
			return rgb(level*math.Abs(axis[0]), level*math.Abs(axis[1]), level*math.Abs(axis[2]))
		}},
		{"Where the constraint acted", "Orange is constrained, magenta is uncertified and blue is not fitted, over FA.", func(v int) color.RGBA {
			switch status, level := int(at(dti.Status, 0, v)), dim(v); {
			case status&dti.StatusUncertified != 0:
				return rgb(1, 0, 1)
			case status&dti.StatusNotFitted != 0:
				return rgb(0, 0.1, 0.4)
			case status&dti.StatusConstrained != 0:
				return rgb(level, 0.6*level, 0)
			}
			return grey(dim(v) * (0.1 + 0.6*at(dti.FA, 0, v)))
		}},
	} {
		row := strip{Title: s.title, Legend: s.legend}
		for _, plane := range planes {
			picture, err := anatomy.draw(plane, s.colour)
			if err != nil {
				return nil, err
			}
			if !p.Oriented {
				picture.Name, picture.Left, picture.Right, picture.Top, picture.Bottom = "", "?", "?", "", ""
			}
			row.Pictures = append(row.Pictures, picture)
		}
		strips = append(strips, row)
	}
	return strips, nil
}
