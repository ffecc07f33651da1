package edm

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/known/edmcases"
)

func mustAdd(t testing.TB, squared mat.Matrix, how ConstantMethod, opts Options) *Result {
	t.Helper()
	r, err := AdditiveConstant(t.Context(), Distances{Squared: squared}, how, opts)
	if err != nil {
		t.Fatal(err)
	}
	requireEuclidean(t, r.Squared)
	return r
}

func TestPublishedConstants(t *testing.T) {
	wheel := edmcases.Symmetric(15, func(i, j int) float64 {
		if i == 0 {
			return 1
		}
		return 2 - 2*math.Cos(2*math.Pi*float64(j-i)/13)
	})
	wheel.SetSym(0, 14, 16)
	torgerson := mat.NewSymDense(5, []float64{
		0, 0, 1, 0, -2,
		0, 0, 0, 3, -1,
		1, 0, 0, 0, -2,
		0, 3, 0, 0, -1,
		-2, -1, -2, -1, 0,
	})
	for _, c := range []struct {
		squared *mat.SymDense
		how     ConstantMethod
		want    float64
	}{
		{wheel, Lingoes, 12.5812},
		{wheel, Cailliez, 6.1234},
		{wheel, Convex, 1.2071},
		{torgerson, Lingoes, 3},
		{torgerson, Convex, 1.2160},
	} {
		if r := mustAdd(t, c.squared, c.how, Options{}); r.Status != Converged || math.Abs(r.Constant-c.want) > 5e-5 {
			t.Errorf("%v: %v with %g, want %g", c.how, r.Status, r.Constant, c.want)
		}
	}
	got := mat.Max(mustFit(t, Distances{Squared: torgerson}, Options{}, false).Squared)
	if math.Abs(got-1.81818) > 5e-6 {
		t.Errorf("the nearest EDM to Torgerson's has the largest entry %g", got)
	}
}

// cailliezByDefinition returns the largest real eigenvalue of Cailliez's matrix.
func cailliezByDefinition(t *testing.T, squared *mat.SymDense) (largest float64) {
	n := squared.SymmetricDim()
	block := mat.NewDense(2*n, 2*n, nil)
	plain := edmcases.Symmetric(n, func(i, j int) float64 { return math.Sqrt(squared.At(i, j)) })
	block.Slice(0, n, n, 2*n).(*mat.Dense).Scale(2, centredGram(squared))
	block.Slice(n, 2*n, n, 2*n).(*mat.Dense).Scale(-4, centredGram(plain))
	for i := range n {
		block.Set(n+i, i, -1)
	}
	var eigen mat.Eigen
	if !eigen.Factorize(block, mat.EigenNone) {
		t.Fatal("gonum found no eigenvalues")
	}
	for _, v := range eigen.Values(nil) {
		if imag(v) == 0 {
			largest = max(largest, real(v))
		}
	}
	return largest
}

func TestConstantsMatchTheirDefinitions(t *testing.T) {
	for seed := range uint64(40) {
		n := 6 + int(seed)
		squared := edmcases.Uniform(n, seed)
		if seed%2 == 1 {
			squared = edmcases.Local(n, 2, math.Pow(10, -float64(seed%4)), seed)
		}
		r := mustAdd(t, squared, Cailliez, Options{})
		want := cailliezByDefinition(t, squared)
		if r.Status != Converged || math.Abs(r.Constant-want) > 1e-9*want || r.Iterations > 10 {
			t.Errorf("seed %d: Cailliez is %v at %g after %d steps, want %g",
				seed, r.Status, r.Constant, r.Iterations, want)
		}
		requireClose(t, r.Squared, edmcases.Symmetric(n, func(i, j int) float64 {
			return math.Pow(math.Sqrt(squared.At(i, j))+want, 2)
		}), 1e-9)

		r = mustAdd(t, squared, Lingoes, Options{})
		want = -2 * leastEigenvalue(t, centredGram(squared))
		requireClose(t, r.Squared, edmcases.Symmetric(n, func(i, j int) float64 {
			return squared.At(i, j) + want
		}), 1e-12)
		convex := mustAdd(t, squared, Convex, Options{})
		if math.Abs(r.Constant-want) > 1e-9*want || math.Abs(convex.Constant) >= want {
			t.Errorf("seed %d: Lingoes is %g and the convex constant %g, want %g and less",
				seed, r.Constant, convex.Constant, want)
		}
	}
}

func TestCailliezReportsItsLimit(t *testing.T) {
	if r := mustAdd(t, edmcases.Uniform(20, 1), Cailliez, Options{MaxIterations: 1}); r.Status != IterationLimit {
		t.Errorf("the status is %v", r.Status)
	}
}
