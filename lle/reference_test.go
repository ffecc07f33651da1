package lle_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/edm"
	"github.com/conefit/conefit/lle"
)

// swissRoll lies in a random three of so many dimensions.
func swissRoll(n, dims int, seed uint64) *mat.Dense {
	random := rand.New(rand.NewPCG(seed, 0))
	roll := mat.NewDense(n, 3, nil)
	turn := mat.NewDense(dims, dims, nil)
	for i := range n {
		angle := 1.5 * math.Pi * (1 + 2*random.Float64())
		roll.SetRow(i, []float64{angle * math.Cos(angle), 21 * random.Float64(), angle * math.Sin(angle)})
	}
	turn.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, turn)
	var qr mat.QR
	var points mat.Dense
	qr.Factorize(turn)
	qr.QTo(turn)
	points.Mul(roll, turn.Slice(0, 3, 0, dims))
	return &points
}

func withGaps(points mat.Matrix, share float64) *mat.Dense {
	random := rand.New(rand.NewPCG(7, 7))
	var gappy mat.Dense
	gappy.Apply(func(_, _ int, x float64) float64 {
		if random.Float64() < share {
			return math.NaN()
		}
		return x
	}, points)
	return &gappy
}

func squaredDistances(points *mat.Dense) *mat.Dense {
	n, dims := points.Dims()
	squared := mat.NewDense(n, n, nil)
	squared.Apply(func(i, j int, _ float64) float64 {
		sum, shared := 0.0, 0.0
		for c := range dims {
			if apart := points.At(i, c) - points.At(j, c); !math.IsNaN(apart) {
				sum, shared = sum+apart*apart, shared+1
			}
		}
		return sum * float64(dims) / shared
	}, squared)
	return squared
}

// nearestFirst lists all points, starting with i itself.
func nearestFirst(squared *mat.Dense, i int) []int {
	order := make([]int, squared.RawMatrix().Rows)
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(squared.At(i, a), squared.At(i, b)) })
	return order
}

// denseLLE follows the definition, with package edm's solvers for the repairs.
func denseLLE(t *testing.T, squared *mat.Dense, k int, repair lle.Repair) mat.Matrix {
	t.Helper()
	n, _ := squared.Dims()
	misfit := mat.NewDense(n, n, nil)
	for i := range n {
		near := nearestFirst(squared, i)[:k+1]
		given := mat.NewDense(k+1, k+1, nil)
		given.Apply(func(a, b int, _ float64) float64 { return squared.At(near[a], near[b]) }, given)
		local := repaired(t, given, repair)
		gram := mat.NewDense(k, k, nil)
		gram.Apply(func(a, b int, _ float64) float64 {
			return (local.At(0, a+1) + local.At(0, b+1) - local.At(a+1, b+1)) / 2
		}, gram)
		ridge := 1e-3 * mat.Trace(gram)
		for a := range k {
			gram.Set(a, a, gram.At(a, a)+ridge)
		}
		var weights mat.VecDense
		must(t, weights.SolveVec(gram, mat.NewVecDense(k, slices.Repeat([]float64{1}, k))))
		misfit.Set(i, i, 1)
		for a, j := range near[1:] {
			misfit.Set(i, j, -weights.AtVec(a)/mat.Sum(&weights))
		}
	}
	var svd mat.SVD
	var vectors mat.Dense
	if !svd.Factorize(misfit, mat.SVDFullV) {
		t.Fatal("no singular vectors")
	}
	svd.VTo(&vectors)
	return vectors.Slice(0, n, n-3, n-1)
}

func repaired(t *testing.T, squared *mat.Dense, repair lle.Repair) mat.Matrix {
	t.Helper()
	opts := edm.Options{Threads: 1, Tolerance: 1e-11}
	switch repair {
	case lle.NearestEDM:
		r, err := edm.Nearest(t.Context(), edm.Distances{Squared: squared}, opts)
		must(t, err)
		return r.Squared
	case lle.AdditiveConstant:
		r, err := edm.AdditiveConstant(t.Context(), edm.Distances{Squared: squared}, edm.Convex, opts)
		must(t, err)
		return r.Squared
	}
	return squared
}

// angle bounds the sine of the largest angle between the spans of orthonormal columns.
func angle(a, b mat.Matrix) float64 {
	var overlap, rest mat.Dense
	overlap.Mul(a.T(), b)
	rest.Mul(a, &overlap)
	rest.Sub(&rest, b)
	return mat.Norm(&rest, 2)
}

// trustworthiness is Venna and Kaski's measure, in which 1 means that no
// neighbour in the embedding is false.
func trustworthiness(truth, embedding *mat.Dense, k int) float64 {
	n, _ := truth.Dims()
	before := squaredDistances(truth)
	after := squaredDistances(embedding)
	penalty := 0
	for i := range n {
		ranked := nearestFirst(before, i)
		for _, j := range nearestFirst(after, i)[1 : k+1] {
			penalty += max(0, slices.Index(ranked, j)-k)
		}
	}
	return 1 - 2*float64(penalty)/float64(n*k*(2*n-3*k-1))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
