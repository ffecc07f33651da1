package pairs

import (
	"fmt"
	"math"
)

// roundingSlack is the difference, relative to the largest value, that is put
// down to arithmetic in single precision.
const roundingSlack = 1e-6

// The largest value of a file must lie between these, so that it can be squared.
const (
	smallestSquarable = 1e-150
	largestSquarable  = 1e150
)

// CheckDistances refuses values out of range, a diagonal that is not zero, and
// two values for one pair unless they are to be averaged.
func (f *File) CheckDistances(average bool) error {
	if err := f.checkRange(); err != nil {
		return err
	}
	if err := f.checkDiagonal(); err != nil {
		return err
	}
	if average {
		return nil
	}
	return f.checkSymmetry()
}

// CheckSigns refuses a negative value between different points. The caller
// appends the remedy, which depends on what the values are for.
func (f *File) CheckSigns() error {
	return f.each(func(i, j int, value float64) error {
		if i != j && value < 0 {
			return fmt.Errorf("%s have the negative value %g", f.pairName(i, j), value)
		}
		return nil
	})
}

// largest returns the largest finite magnitude.
func (f *File) largest() float64 {
	var largest float64
	f.visit(func(_, _ int, value float64) {
		if !math.IsInf(value, 0) {
			largest = max(largest, math.Abs(value))
		}
	})
	return largest
}

func (f *File) checkRange() error {
	if largest := f.largest(); largest > 0 && largest < smallestSquarable {
		return errorIn(f.Path, "its largest value is %.1g, which is too small: use a smaller unit", largest)
	}
	return f.each(func(i, j int, value float64) error {
		if math.Abs(value) > largestSquarable {
			return fmt.Errorf("%s have %g, which is too large: write NA if it is unknown, or use a larger unit",
				f.pairName(i, j), value)
		}
		return nil
	})
}

func (f *File) checkDiagonal() error {
	slack := roundingSlack * f.largest()
	return f.each(func(i, j int, value float64) error {
		if i == j && math.Abs(value) > slack {
			return fmt.Errorf("the diagonal is not zero: point %s is %g from itself: "+
				"set that to 0, and convert similarities to distances first", f.Name(i), value)
		}
		return nil
	})
}

// checkSymmetry compares a matrix's entry with its mirror image, and a list's
// entry with the first for the same pair.
func (f *File) checkSymmetry() error {
	slack := roundingSlack * f.largest()
	first := map[pair]float64{}
	return f.each(func(i, j int, value float64) error {
		var other float64
		if f.square != nil {
			other = f.square.Row(j)[i]
		} else if earlier, repeated := first[pair{i, j}]; repeated {
			other = earlier
		} else {
			first[pair{i, j}] = value
			return nil
		}
		if math.Abs(value-other) > slack {
			return Asymmetric.errorf("it is not symmetric: %s have both %g and %g: correct one",
				f.pairName(i, j), value, other)
		}
		return nil
	})
}
