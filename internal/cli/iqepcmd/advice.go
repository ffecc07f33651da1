package iqepcmd

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/conefit/conefit/internal/files/modal"
)

const (
	// agreement is how near the solver must bring a mode's two frequencies.
	agreement = 1e-6
	// nearlyRigid is the share of the highest frequency under which a mode that
	// fails is taken for a rigid body's, with an eigensolver's rounding error.
	nearlyRigid = 1e-4
)

// notConverged says what is wrong with the written model, and names only what may mend it.
func (j job) notConverged(s *summary) error {
	var highest, worstResidual, worstGap float64
	var worst int
	for i, mode := range s.Modes {
		highest = max(highest, mode.Hertz)
		worstResidual = max(worstResidual, mode.Residual)
		if gap := mode.gap(); gap > worstGap {
			worst, worstGap = i, gap
		}
	}
	fault := "they do not have the modes to the tolerance"
	if worstGap > agreement {
		fault = fmt.Sprintf("mode %d misses its frequency by %.3g%%", worst+1, 100*worstGap)
	}
	fault = "the matrices are written, but " + fault

	switch {
	case worstGap <= agreement && worstResidual > j.solver.Tolerance && worstResidual <= defaultTolerance:
		return fmt.Errorf("%s: the largest residual is %.1e, so raise --tolerance above that", fault, worstResidual)
	case worstGap > agreement && s.Modes[worst].Hertz < nearlyRigid*highest:
		return errors.New(fault + ": if it is a rigid body's, give its frequency as 0")
	}
	return errors.New(fault + ": " + strings.Join(j.remedies(s, highest > 0), ", or "))
}

func (j job) remedies(s *summary, vibrates bool) (remedies []string) {
	weighted := j.weights != modal.Matrices[string]{}
	switch {
	case j.solver.Energy || !vibrates:
		// No other weights are easier for the solver.
	case weighted:
		remedies = append(remedies, "use --energy in place of the matrix weights")
	case j.solver.Relative:
		remedies = append(remedies, "use --energy for the weights instead")
	default:
		remedies = append(remedies, "use --energy")
	}
	if s.Iterations >= j.solver.MaxIterations && (remedies == nil || s.Iterations < defaultIterations) {
		remedies = append(remedies, "raise --max-iterations")
	}
	if remedies == nil {
		return []string{"rounding stops the solver, so update fewer modes or a coarser model"}
	}
	return remedies
}

// gap returns the relative error of the written model's frequency, and 0 for a rigid body.
func (m modeSummary) gap() float64 {
	switch {
	case m.Hertz == 0:
		return 0
	case m.Rayleigh == nil:
		return 1
	}
	return math.Abs(*m.Rayleigh/m.Hertz - 1)
}
