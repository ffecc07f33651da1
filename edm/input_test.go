package edm

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/known/edmcases"
)

// vastMatrix has a size and no storage.
type vastMatrix struct{ mat.Matrix }

func (vastMatrix) Dims() (rows, columns int) { return 1 << 30, 1 << 30 }

func TestBadInputIsExplained(t *testing.T) {
	good := edmcases.Uniform(3, 1)
	with := func(upper, lower float64) *mat.Dense {
		return mat.NewDense(3, 3, []float64{0, upper, 1, lower, 0, 1, 1, 1, 0})
	}
	nan, inf := math.NaN(), math.Inf(1)
	expect := func(want string, r *Result, err error) {
		t.Helper()
		if r != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
	for want, d := range map[string]Distances{
		"no distances":                    {},
		"are 0×0":                         {Squared: &mat.Dense{}},
		"are 2×3":                         {Squared: mat.NewDense(2, 3, nil)},
		"GB of memory":                    {Squared: vastMatrix{}},
		"is 1 in row 1, column 2 but 2":   {Squared: with(1, 2)},
		"is NaN in row 1, column 2 but 2": {Squared: with(nan, 2)},
		"row 1, column 2 is infinite":     {Squared: with(inf, inf)},
		"diagonal is 3 in row 2":          {Squared: mat.NewDense(2, 2, []float64{0, 1, 1, 3})},
		"joins point 1 to point 2":        {Squared: mat.NewDense(2, 2, []float64{0, nan, nan, 0})},
		"disconnected": {
			Squared: good,
			Weights: mat.NewDense(3, 3, []float64{0, 1, 0, 1, 0, 0, 0, 0, 0}),
		},
		"weights are 2×2":                  {Squared: good, Weights: mat.NewDense(2, 2, nil)},
		"weight in row 1, column 2 is -1":  {Squared: good, Weights: with(-1, -1)},
		"weight in row 1, column 2 is NaN": {Squared: good, Weights: with(nan, nan)},
		"weight is 1 in row 1, column 2":   {Squared: good, Weights: with(1, 2)},
		"2 point weights for 3":            {Squared: good, PointWeights: []float64{1, 1}},
		"weight of point 2 is 0":           {Squared: good, PointWeights: []float64{1, 0, 1}},
		"point weights differ by a factor": {Squared: good, PointWeights: []float64{1, 1e-200, 1}},
		"column 4 cannot be fixed":         {Squared: good, Fixed: [][2]int{{0, 3}}},
		"row 2, column 2 cannot be fixed":  {Squared: good, Fixed: [][2]int{{1, 1}}},
		"fixed at -1":                      {Squared: with(-1, -1), Fixed: [][2]int{{0, 1}}},
		"fixed at NaN":                     {Squared: with(nan, nan), Fixed: [][2]int{{0, 1}}},
	} {
		r, err := Nearest(t.Context(), d, Options{})
		expect(want, r, err)
	}
	for want, opts := range map[string]Options{
		"tolerance is NaN": {Tolerance: nan},
		"limit is -1":      {MaxIterations: -1},
		"Method(7)":        {Method: 7},
		"back end":         {Backend: batch.Backend(99)},
	} {
		r, err := Nearest(t.Context(), Distances{Squared: good}, opts)
		expect(want, r, err)
	}
	for want, d := range map[string]Distances{
		"at most 50 points":  {Squared: edmcases.Uniform(51, 1)},
		"no fixed distances": {Squared: good, Fixed: [][2]int{{0, 1}}},
	} {
		r, err := Nearest(t.Context(), d, Options{Method: GaussNewton})
		expect(want, r, err)
	}
	for want, d := range map[string]Distances{
		"needs its root":    {Squared: with(-1, -1)},
		"is missing":        {Squared: with(nan, nan)},
		"takes no weights":  {Squared: good, Weights: good},
		"none can be fixed": {Squared: good, Fixed: [][2]int{{0, 1}}},
	} {
		r, err := AdditiveConstant(t.Context(), d, Cailliez, Options{})
		expect(want, r, err)
	}
}

func TestRoundingInTheInputIsForgiven(t *testing.T) {
	given := mat.NewDense(2, 2, []float64{1e-8, 1, 1 + 1e-7, math.NaN()})
	r := mustFit(t, Distances{Squared: given}, Options{}, false)
	if math.Abs(r.Squared.At(0, 1)-1) > 1e-7 || given.At(0, 0) != 1e-8 {
		t.Errorf("the distance is %g, and the input's diagonal %g", r.Squared.At(0, 1), given.At(0, 0))
	}
}

func TestMethodNamesReadBack(t *testing.T) {
	if m, err := ParseMethod(strings.ToUpper(GaussNewton.String())); m != GaussNewton || err != nil {
		t.Error(m, err)
	}
	if m, err := ParseConstantMethod(Cailliez.String()); m != Cailliez || err != nil {
		t.Error(m, err)
	}
	_, err := ParseConstantMethod("least")
	if err == nil || !strings.Contains(err.Error(), "convex, lingoes, cailliez") {
		t.Error(err)
	}
}
