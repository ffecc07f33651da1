package report

import (
	"image/color"

	"github.com/conefit/conefit/dki"
)

// kurtosisViews come first on the page of a kurtosis fit.
var kurtosisViews = []view{
	{
		"Mean kurtosis",
		"Black is 0 and white is 2. Red is negative, which no tissue can be. " +
			"Blue is where the diffusion tensor is nearly singular, so that kurtosis means little.",
		kurtosisColours(dki.MK, 2),
	},
	{"Axial kurtosis", "Black is 0 and white is 2. Red and blue are as above.", kurtosisColours(dki.AK, 2)},
	{"Radial kurtosis", "Black is 0 and white is 3. Red and blue are as above.", kurtosisColours(dki.RK, 3)},
	{"Kurtosis FA", "Black is 0 and white is 1. Blue is as above.", kurtosisColours(dki.KFA, 1)},
}

// kurtosisColours shows a map in greys up to white, apart from the voxels that should not be believed.
func kurtosisColours(m dki.Map, white float64) func(*Page, int) color.RGBA {
	return func(p *Page, voxel int) color.RGBA {
		value, level := float64(p.Kurtosis.Maps[m][voxel]), p.brightness(voxel)
		switch {
		case value < 0:
			return rgb(level, 0.15*level, 0.1*level)
		case int(p.Kurtosis.Maps[dki.Status][voxel])&dki.StatusSingular != 0:
			return rgb(0.1*level, 0.35*level, 0.7*level)
		}
		return grey(level * min(value/white, 1))
	}
}
