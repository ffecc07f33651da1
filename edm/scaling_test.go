package edm

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestEmbeddingReproducesEuclideanDistances(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 30 {
		dimensions := 1 + rng.IntN(5)
		n := dimensions + 2 + rng.IntN(30)
		unit := math.Pow(10, float64(rng.IntN(200)-100))
		points := newCloud(rng, n, dimensions)
		squared := tabulate(n, func(i, j int) float64 { return unit * points.squared(i, j) })
		e, err := Embed(t.Context(), squared, dimensions+1, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if !e.Euclidean() || e.Dimension != dimensions || e.Defect > 1e-13 || !(math.Abs(e.Explained-1) < 1e-12) {
			t.Fatalf("%d dimensions: got %+v, explaining %g", dimensions, e.Spectrum, e.Explained)
		}
		for i := range points {
			points[i] = e.Points.RawRowView(i)
		}
		requireClose(t, tabulate(n, points.squared), squared, 1e-11)
	}
}

func TestCheckAgreesWithGonum(t *testing.T) {
	points := newCloud(rand.New(rand.NewPCG(7, 7)), 25, 3)
	cityBlock := tabulate(25, func(i, j int) float64 { return math.Pow(floats.Distance(points[i], points[j], 1), 2) })
	s, err := Check(t.Context(), cityBlock, Options{})
	if err != nil {
		t.Fatal(err)
	}
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(25, centredGram(cityBlock).RawMatrix().Data), false)
	want := eigen.Values(nil)
	slices.Reverse(want)
	negative := want[slices.IndexFunc(want, func(x float64) bool { return x < -1e-9 }):]
	if !floats.EqualApprox(s.Eigenvalues, want, 1e-11) || s.Euclidean() || s.Negative != len(negative) ||
		s.Dimension != 24-len(negative) ||
		!(math.Abs(s.Defect-floats.Norm(negative, 2)/floats.Norm(want, 2)) < 1e-12) {
		t.Errorf("got %+v, want the eigenvalues %v", s, want)
	}
}

func TestScalingEdgeCases(t *testing.T) {
	for _, n := range []int{1, 3} {
		e, err := Embed(t.Context(), mat.NewDense(n, n, nil), 1, Options{})
		if err != nil || e.Dimension != 0 || e.Defect != 0 || e.Points.Norm(1) != 0 {
			t.Errorf("%d coincident points: got %+v, %v", n, e, err)
		}
	}
	gap := mat.NewDense(2, 2, []float64{0, math.NaN(), math.NaN(), 0})
	for dimensions, phrase := range map[int]string{
		0: "ask for 1 to 2",
		3: "ask for 1 to 2",
		1: "row 1, column 2 is missing",
	} {
		_, err := Embed(t.Context(), gap, dimensions, Options{})
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
}
