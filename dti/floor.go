package dti

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// freeWater is the diffusivity of water at body temperature, in mm²/s.
const freeWater = 3e-3

func checkFloor(signal Signal, table *Table, opts Options) error {
	unit := guessBUnit(slices.Max(table.b))
	limit := freeWater / unit.scale
	switch {
	case opts.Floor == 0:
		return nil
	case !(opts.Floor > 0):
		return fmt.Errorf("the floor is %g: it must be positive, or 0 for none", opts.Floor)
	case opts.Floor > limit:
		return fmt.Errorf("the floor of %g is above the diffusivity of free water, %g %s: "+
			"give it in that unit, such as %g", opts.Floor, limit, unit.reciprocal, 1e-4/unit.scale)
	case opts.Unconstrained:
		return errors.New("an unconstrained fit cannot have a floor")
	case signal.Deviations != nil:
		return errors.New("a fit with gradient deviations cannot have a floor")
	}
	return nil
}

// roundedUp returns the least float32 that is not below x.
func roundedUp(x float64) float64 {
	rounded := float32(x)
	if float64(rounded) < x {
		rounded = math.Nextafter32(rounded, math.MaxFloat32)
	}
	return float64(rounded)
}
