package cli

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// each visits the values that are present, with i ≤ j and a matrix's lower
// triangle left out, until visit fails. A list's pairs may repeat.
func (f *pairFile) each(visit func(i, j int, value float64) error) error {
	if f.list != nil {
		for k, e := range f.list.Entries {
			if math.IsNaN(e.Value) {
				continue
			}
			if err := visit(min(e.Row, e.Col), max(e.Row, e.Col), e.Value); err != nil {
				return f.errorf("%s: %w", f.place(k), err)
			}
		}
		return nil
	}
	for i := range f.points {
		for j := i; j < f.points; j++ {
			if value := f.square.Row(i)[j]; !math.IsNaN(value) {
				if err := visit(i, j, value); err != nil {
					return f.errorf("%s: %w", f.square.Place(i), err)
				}
			}
		}
	}
	return nil
}

// eachPair visits once each pair of different points that has a value.
func (f *pairFile) eachPair(visit func(i, j int)) {
	seen := map[[2]int]bool{}
	_ = f.each(func(i, j int, _ float64) error {
		if i != j && !seen[[2]int{i, j}] {
			visit(i, j)
		}
		if f.list != nil {
			seen[[2]int{i, j}] = true
		}
		return nil
	})
}

// roundingSlack is the difference, relative to the largest value, that is put
// down to arithmetic in single precision.
const roundingSlack = 1e-6

func (f *pairFile) slack() float64 {
	var largest float64
	_ = f.each(func(_, _ int, value float64) error {
		if !math.IsInf(value, 0) {
			largest = max(largest, math.Abs(value))
		}
		return nil
	})
	return roundingSlack * largest
}

// checkDistances lets two values for one pair differ if they are to be averaged.
func (f *pairFile) checkDistances(average bool) error {
	if err := f.checkRange(); err != nil {
		return err
	}
	if err := f.checkDiagonal(); err != nil || average {
		return err
	}
	return f.checkSymmetry()
}

func (f *pairFile) checkDiagonal() error {
	slack := f.slack()
	return f.each(func(i, j int, value float64) error {
		if i == j && math.Abs(value) > slack {
			return fmt.Errorf("the diagonal is not zero: point %s is %g from itself: set that to 0, and convert similarities to distances first", f.name(i), value)
		}
		return nil
	})
}

func (f *pairFile) checkSymmetry() error {
	slack := f.slack()
	first := map[[2]int]float64{}
	return f.each(func(i, j int, value float64) error {
		var other float64
		if f.square != nil {
			other = f.square.Row(j)[i]
		} else if earlier, repeated := first[[2]int{i, j}]; repeated {
			other = earlier
		} else {
			first[[2]int{i, j}] = value
			return nil
		}
		if math.Abs(value-other) > slack {
			return fmt.Errorf("it is not symmetric: %s have both %g and %g: correct one, or take their mean with --average", f.pairName(i, j), value, other)
		}
		return nil
	})
}

// checkRange refuses values that cannot be squared.
func (f *pairFile) checkRange() error {
	if largest := f.slack() / roundingSlack; largest > 0 && largest < 1e-150 {
		return f.errorf("its largest value is %.1g, which is too small: use a smaller unit", largest)
	}
	return f.each(func(i, j int, value float64) error {
		if math.Abs(value) > 1e150 {
			return fmt.Errorf("%s have %g, which is too large: write NA if it is unknown, or use a larger unit", f.pairName(i, j), value)
		}
		return nil
	})
}

// checkSigns refuses negative values, with the given remedy.
func (f *pairFile) checkSigns(remedy string) error {
	return f.each(func(i, j int, value float64) error {
		if i != j && value < 0 {
			return fmt.Errorf("%s have the negative value %g: %s", f.pairName(i, j), value, remedy)
		}
		return nil
	})
}

// lookup returns the value between two different points: the mean if there are
// several, and NaN if there is none.
func (f *pairFile) lookup() func(i, j int) float64 {
	if f.square != nil {
		return func(i, j int) float64 { return (f.square.Row(i)[j] + f.square.Row(j)[i]) / 2 }
	}
	type tally struct{ mean, count float64 }
	tallies := make(map[[2]int]tally, len(f.list.Entries))
	_ = f.each(func(i, j int, value float64) error {
		t := tallies[[2]int{i, j}]
		tallies[[2]int{i, j}] = tally{t.mean + (value-t.mean)/(t.count+1), t.count + 1}
		return nil
	})
	return func(i, j int) float64 {
		if t, listed := tallies[[2]int{min(i, j), max(i, j)}]; listed {
			return t.mean
		}
		return math.NaN()
	}
}

// hollowView is a symmetric matrix with a zero diagonal that is computed as it
// is read, so that a solver can refuse its size before anything is allocated.
type hollowView struct {
	n     int
	entry func(i, j int) float64
}

func (v hollowView) Dims() (rows, columns int) { return v.n, v.n }

func (v hollowView) T() mat.Matrix { return v }

func (v hollowView) At(i, j int) float64 {
	if i == j {
		return 0
	}
	return v.entry(i, j)
}
