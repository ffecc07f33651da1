package project

import (
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/kurtosis"
	"github.com/conefit/conefit/internal/engine/lmi"
)

// Kurtosis is Cone with a first attempt that is unrolled for the kurtosis cones.
// The screen, the certificate and the retries are those of any inequality.
type Kurtosis struct {
	Cone
	quartics, matrices int
	// rescale turns a point in the cone's own terms into one of the Inequality.
	rescale []float64
}

// NewKurtosis prepares a cone.
func NewKurtosis(cone kurtosis.Cone, tolerance float64) (Kurtosis, error) {
	q, err := lmi.New(kernel.KurtosisUnknowns, cone.Auxiliaries, cone.Blocks)
	if err != nil {
		return Kurtosis{}, err
	}
	k := Kurtosis{
		Cone:     Cone{Inequality: q, Tolerance: tolerance},
		quartics: cone.Quartics,
		matrices: len(cone.Blocks) - cone.Quartics,
	}
	for range q.Unknowns {
		k.rescale = append(k.rescale, 1)
	}
	for i, member := range q.Auxiliaries { // they are orthogonal as given, and so only scaled
		k.rescale = append(k.rescale, 1/member[i])
	}
	for _, scale := range q.Scales {
		k.rescale = append(k.rescale, 1/scale)
	}
	return k, nil
}

func (c Kurtosis) prepare(w *workspace) method {
	k, rescale := newConeKernels(c.Cone, w), device.NewTable(w.queue, c.rescale)
	return k.method(func(plan schedule, resume, n int) {
		if plan.single {
			kernel.KurtosisIterate32{
				Quartics: c.quartics, Matrices: c.matrices, Triangles: k.triangles,
				Scaled: k.open, Points: k.points32,
				Steps: plan.steps, Fraction: plan.fraction, Centring: plan.centring, Gap: plan.gap,
			}.Run(k.queue, n)
			return
		}
		kernel.KurtosisIterate64{
			Quartics: c.quartics, Matrices: c.matrices, Triangles: k.triangles,
			Scaled: k.open, Starts: k.points32, Points: k.points64, Rescale: rescale, Resume: resume,
			Steps: plan.steps, Fraction: plan.fraction, Centring: plan.centring, Gap: plan.gap,
		}.Run(k.queue, n)
	})
}
