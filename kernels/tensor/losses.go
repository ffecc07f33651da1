package tensor

import (
	"math"

	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
	"github.com/conefit/conefit/kernels/regress"
)

// losses says what a voxel's unusable samples have cost it.
type losses struct {
	// undetermined is set where the usable samples do not determine the tensor.
	undetermined Mask
	// traceless is set where they cannot tell S0 from the trace. No value put in
	// place of a sample can mend that: the trace would follow from the guess.
	traceless Mask
}

// surveyLosses examines the voxels that are damaged. Usable samples determine the
// tensor if their trace(M⁻¹) is under limit. Scaled b-values up to the argument
// LowestShell are those of the volumes that anchor S0.
func surveyLosses(r *regress.Fit, damaged Mask, limit Value) losses {
	lowestShell := r.B.Real("LowestShell")
	var undetermined, traceless Value
	r.B.If(damaged, lane.Carry(&undetermined, &traceless), func() {
		infinity := lane.Const(math.Inf(1))
		var kept, greatestKept Value
		leastKept, leastRaised := infinity, infinity
		r.EachVolume(func(v lane.Int) {
			signal, bValue := r.Signal(v), r.BValue(v)
			usable := regress.Usable(signal)
			r.Weights.Set(v, usable.Count())
			kept = kept.Add(usable.Count())
			greatestKept = usable.Select(bValue, Zero).Max(greatestKept)
			leastKept = usable.Select(bValue, infinity).Min(leastKept)
			leastRaised = signal.Finite().Unless(usable).Select(bValue, infinity).Min(leastRaised)
		}, &kept, &greatestKept, &leastKept, &leastRaised)

		lacking := regress.Determined(FactorLDL(r.NormalEquations(r.Weights, kept).M), limit).Not()
		// Jitter in a shell's b-values can pass for a determined fit.
		oneShell := greatestKept.Times(kernel.OneShellRatio).Less(leastKept)
		undetermined = lacking.Count()
		traceless = oneShell.Or(lacking.And(leastRaised.LessEq(lowestShell))).Count()
	})
	return losses{undetermined: undetermined.Above(0), traceless: traceless.Above(0)}
}
