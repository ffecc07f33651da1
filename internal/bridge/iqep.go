package bridge

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/files/modal"
	"github.com/conefit/conefit/iqep"
)

type iqepArguments struct {
	// Each of these is the mass, damping and stiffness.
	Model, Weights [3]*numbers
	// Shapes has a row for each mode. Without Values, the modes have Frequencies and Ratios.
	Shapes, Values      *array[complex128]
	Frequencies, Ratios *numbers

	C1, C2           float64
	Relative, Energy bool
	Tolerance        float64
	MaxIterations    int
}

// modelOf refuses an asymmetric matrix, of which gonum would read only half.
func modelOf(matrices [3]*numbers, role string) (iqep.Model, error) {
	var views [3]mat.Symmetric
	for i, name := range []string{"mass", "damping", "stiffness"} {
		m := matrices[i]
		if m == nil {
			continue
		}
		if !symmetric(m.values(), m.Shape[0]) {
			return iqep.Model{}, fmt.Errorf("the %s %s is not symmetric: give both of its triangles", name, role)
		}
		views[i] = mat.NewSymDense(m.Shape[0], m.values())
	}
	return iqep.Model{Mass: views[0], Damping: views[1], Stiffness: views[2]}, nil
}

func (a iqepArguments) modes() (modes []iqep.Mode, err error) {
	values := a.Values.values()
	for i, hertz := range a.Frequencies.values() {
		ratio := a.Ratios.values()[i]
		if !(hertz >= 0 && -1 <= ratio && ratio <= 1) {
			return nil, fmt.Errorf("mode %d has %g Hz and a damping ratio of %g: "+
				"a frequency is not negative, and a ratio is a fraction from −1 to 1", i+1, hertz, ratio)
		}
		values = append(values, iqep.Eigenvalue(hertz, ratio))
	}
	for shape := range slices.Chunk(a.Shapes.values(), a.Shapes.Shape[1]) {
		modes = append(modes, iqep.Mode{Value: values[len(modes)], Shape: shape})
	}
	return modes, nil
}

func updateModel(c *call, a iqepArguments) error {
	model, err := modelOf(a.Model, "matrix")
	if err != nil {
		return err
	}
	weights, err := modelOf(a.Weights, "weight")
	if err != nil {
		return err
	}
	modes, err := a.modes()
	if err != nil {
		return err
	}
	result, err := iqep.Update(c.ctx, model, modes, iqep.Options{
		C1: a.C1, C2: a.C2, Relative: a.Relative, Energy: a.Energy, MatrixWeights: weights,
		Tolerance: a.Tolerance, MaxIterations: a.MaxIterations,
		Backend: c.backend, Threads: c.threads, Progress: c.reportResidual,
	})
	if err != nil {
		return err
	}
	c.giveSymmetric("mass", result.Mass)
	c.giveSymmetric("damping", result.Damping)
	c.giveSymmetric("stiffness", result.Stiffness)
	give(c, "frequencies", result.Frequencies)
	give(c, "residuals", result.Residuals)
	c.giveShapes(modes, result.Expansions)
	for _, doubt := range modal.Doubts(modes, result.Expansions) {
		c.warn(doubt)
	}
	c.set("converged", result.Converged)
	c.set("iterations", result.Iterations)
	if !result.Converged {
		c.warnUncertified("the update did not converge, and its largest residual is %.1e: "+
			"in physical units give relative=True or energy=True", slices.Max(result.Residuals))
	}
	return nil
}

// giveShapes gives the shapes that the updated model has.
func (c *call) giveShapes(modes []iqep.Mode, expansions []iqep.Expansion) {
	var shapes []complex128
	for i, mode := range modes {
		if expansions == nil {
			shapes = append(shapes, mode.Shape...)
			continue
		}
		shapes = append(shapes, expansions[i].Shape...)
	}
	give(c, "shapes", shapes)
}
