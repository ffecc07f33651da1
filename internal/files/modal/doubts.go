package modal

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/conefit/conefit/iqep"
)

const (
	// poorMAC is the usual limit under which a test and a model are not held to agree.
	poorMAC = 0.8
	// unlikelyRatio is a ratio of frequencies that suggests shapes in the wrong order.
	unlikelyRatio = 1.5
)

// Doubts returns a warning for each expanded shape that is unlike its analytical mode.
func Doubts(modes []iqep.Mode, expansions []iqep.Expansion) (warnings []string) {
	for i, x := range expansions {
		hertz := cmplx.Abs(modes[i].Value) / (2 * math.Pi)
		switch {
		case x.MAC < poorMAC:
			warnings = append(warnings, fmt.Sprintf("the measured part of mode %d has a MAC of %.2f with the model's, "+
				"so its expansion is doubtful: check the sensors' rows and signs", i+1, x.MAC))
		case hertz > 0 && max(x.Frequency/hertz, hertz/x.Frequency) > unlikelyRatio:
			warnings = append(warnings, fmt.Sprintf("mode %d has %.5g Hz, but the shape of the model's at %.5g Hz, "+
				"so its expansion is doubtful: check the modes' order and units", i+1, hertz, x.Frequency))
		}
	}
	return warnings
}
