package dti

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/voxels"
)

const (
	// Evenly spread directions have condition number √2.5 ≈ 1.6.
	poorSpread = 10
	// Tables are printed to three or four decimals, so beyond this the rank
	// rests on their rounding.
	singularSpread = 1e3
	singularDesign = 1e4
)

// checkDesign refuses a table that cannot determine S0 and six tensor
// components, and warns of one that barely can.
func (t *Table) checkDesign() error {
	if len(t.b) == 0 || slices.Max(t.b) == 0 {
		return errors.New("no volume is diffusion-weighted: a tensor needs six directions with b > 0")
	}
	if n := voxels.CountAxes(t.g, 6); n < 6 {
		return fmt.Errorf("a tensor needs at least 6 different gradient directions, but the table has %d", n)
	}

	// The rows are (1, svec(b·ggᵀ)), whose singular values no rotation changes.
	smallest, largest := slices.Min(t.b), slices.Max(t.b)
	n := len(t.b)
	design, directions := mat.NewDense(n, 7, nil), mat.NewDense(n, 3, nil)
	for i, g := range t.g {
		b := t.b[i] / largest
		x, y, z := g[0], g[1], g[2]
		off := math.Sqrt2 * b
		design.SetRow(i, []float64{1, b * x * x, off * x * y, b * y * y, off * x * z, off * y * z, b * z * z})
		directions.SetRow(i, []float64{b * x, b * y, b * z})
	}
	spread := mat.Cond(design.Slice(0, n, 1, 7), 2)
	switch {
	case !(mat.Cond(directions, 2) < math.Sqrt(singularSpread)):
		return errors.New("the gradient directions are coplanar, so diffusion across their plane is not measured: " +
			"check that the vectors have all three components")
	case !(spread < singularSpread):
		return errors.New("the gradient directions lie on one cone or on two planes, " +
			"so they do not determine a tensor: it needs six directions spread over the sphere")
	case smallest > kernel.OneShellRatio*largest:
		return fmt.Errorf("there is one shell (b≈%.4g) and no b=0 volume, "+
			"so S0 cannot be told from the tensor's trace: include a b=0 volume or a second shell", largest)
	case n < 7, !(mat.Cond(design, 2) < singularDesign):
		return fmt.Errorf("these %d volumes cannot tell S0 from the tensor: include a b=0 volume", n)
	case spread > poorSpread:
		t.warn("the gradient directions are badly spread (condition number %.0f, against 1.6 for an even spread): "+
			"noise is amplified, and many unconstrained tensors will be indefinite", spread)
	}
	return nil
}
