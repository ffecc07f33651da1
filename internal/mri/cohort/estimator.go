package cohort

import (
	"fmt"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/mri/bids"
)

// noteEstimator says why a run is fitted again although the command may be the
// same: release 6f01c60 gave wls to every table.
func (c Cohort) noteEstimator(run bids.Run, earlier, now Settings, warn func(string)) {
	automatic := c.Plan.Model.Method().Estimator == dti.Auto.String()
	if warn != nil && automatic && earlier.Fit == dti.WLS.String() && now.Fit != earlier.Fit {
		warn(fmt.Sprintf("%s is fitted again: it has several shells, for which the default is %s, "+
			"and its maps were made by %s, which can make the diffusivity of fluid far too low",
			run.Name, now.Fit, earlier.Fit))
	}
}
