package quality

import "github.com/conefit/conefit/dki"

// KurtosisMaps are those that Assess needs of a kurtosis fit, besides Maps.
var KurtosisMaps = []dki.Map{dki.MK, dki.AK, dki.RK, dki.KFA, dki.Kurtosis}

// KurtosisFigures sums up the kurtosis of the tissue. Its JSON keys are a contract.
type KurtosisFigures struct {
	MedianMK          float64 `json:"median_mk"`
	MedianAK          float64 `json:"median_ak"`
	MedianRK          float64 `json:"median_rk"`
	NegativeMKPercent float64 `json:"negative_mk_percent"`
	SingularPercent   float64 `json:"singular_percent"`
}

// describeKurtosis fills in the figures of a kurtosis fit that has some tissue.
func (a *Assessment) describeKurtosis(maps map[dki.Map][]float32) {
	a.MedianMK = median(a.inTissue(maps[dki.MK]))
	a.MedianAK = median(a.inTissue(maps[dki.AK]))
	a.MedianRK = median(a.inTissue(maps[dki.RK]))
	a.NegativeMKPercent = a.percentWhere(maps[dki.MK], func(mk float32) bool { return mk < 0 })
	a.SingularPercent = a.percentWhere(maps[dki.Status], hasBit(dki.StatusSingular))
}
