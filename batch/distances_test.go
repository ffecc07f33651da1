package batch_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/testkit/backendtest"
)

var repairs = []batch.Repair{batch.NearestEDM, batch.AdditiveConstant}

func mend(tb testing.TB, d batch.Distances, how batch.Repair, opts batch.Options) *batch.Repaired {
	tb.Helper()
	r, err := batch.RepairDistances(tb.Context(), d, how, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

// symmetricWeights returns n matrices of weights that are within spread of one.
func symmetricWeights(points, n int, spread float64) []float64 {
	rng, weights := rand.New(rand.NewPCG(1, 0)), make([]float64, n*points*points)
	for w := range slices.Chunk(weights, points*points) {
		for j := range points {
			for i := range j {
				w[i*points+j] = 1 + spread*(2*rng.Float64()-1)
				w[j*points+i] = w[i*points+j]
			}
		}
	}
	return weights
}

func eigenvaluesOf(a mat.Matrix) []float64 {
	n, _ := a.Dims()
	var e mat.EigenSym
	e.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data), false)
	return e.Values(nil)
}

// checkOptimal recomputes the optimality conditions. The gradient with respect
// to the Gram matrix is the Laplacian of the weighted misfits: it must be
// positive semidefinite and orthogonal to the Gram matrix.
func checkOptimal(t *testing.T, d batch.Distances, how batch.Repair, r *batch.Repaired) {
	t.Helper()
	n := d.Points
	centre := mat.NewDense(n, n, slices.Repeat([]float64{-1 / float64(n)}, n*n))
	for i := range n {
		centre.Set(i, i, 1-1/float64(n))
	}
	for matrix, status := range r.Status {
		given := d.Squared[matrix*n*n:][:n*n]
		y := mat.NewDense(n, n, r.Squared[matrix*n*n:][:n*n])
		c := r.Constant[matrix]
		laplacian, meanWeight := mat.NewDense(n, n, nil), 0.0
		for at, squared := range given {
			if i, j, w := at/n, at%n, 1.0; i != j {
				if d.Weights != nil {
					w = d.Weights[matrix*n*n+at]
				}
				meanWeight += w / float64(n*n-n)
				laplacian.Set(i, j, -w*(y.At(i, j)-squared-c))
				laplacian.Set(i, i, laplacian.At(i, i)-laplacian.At(i, j))
			}
		}
		var gram mat.Dense
		gram.Product(centre, y, centre)
		gram.Scale(-0.5, &gram)
		size := floats.Norm(given, 2)
		slopeInConstant := mat.Trace(laplacian) - float64(n)*meanWeight*c
		if how == batch.NearestEDM {
			slopeInConstant = c
		}
		primal, dual := eigenvaluesOf(&gram)[0]/size, eigenvaluesOf(laplacian)[0]/size
		gap := floats.Dot(gram.RawMatrix().Data, laplacian.RawMatrix().Data) / (size * size)
		if !status.Certified() ||
			!(primal > -1e-13 && dual > -2e-8 && math.Abs(gap) < 1e-8 && math.Abs(slopeInConstant) < 1e-7*size) ||
			mat.Trace(y) != 0 {
			t.Fatalf("%d points, repair %v, matrix %d: %v; primal %g, dual %g, gap %g, slope %g",
				n, how, matrix, status, primal, dual, gap, slopeInConstant)
		}
	}
}

func TestRepairsAreOptimal(t *testing.T) {
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		sizes := []int{3, 4, 5, 9, 13, 17, 24, 33}
		if testing.Short() {
			sizes = []int{3, 6}
		}
		for _, points := range sizes {
			for _, how := range repairs {
				for _, noise := range []float64{1e-7, 0.1, 3} {
					d := batch.Distances{
						Points:  points,
						Squared: planted.Distances(points, sized(2000)/points/points+1, noise, 1),
					}
					floats.Scale(math.Pow(1e9, float64(points%3-1)), d.Squared)
					checkOptimal(t, d, how, mend(t, d, how, batch.Options{Backend: backend}))
					if points <= 9 {
						d.Weights = symmetricWeights(points, len(d.Squared)/points/points, 0.9)
						checkOptimal(t, d, how, mend(t, d, how, batch.Options{Backend: backend}))
					}
				}
			}
		}
	})
}

// Weights that differ only in their last bits select the interior-point kernel.
func TestBothKernelsGiveTheSameRepair(t *testing.T) {
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		sizes := []int{3, 5, 9, 17}
		if testing.Short() || backend == batch.CUDA {
			sizes = sizes[:2]
		}
		for i, points := range sizes {
			d := batch.Distances{Points: points, Squared: planted.Distances(points, 4, 0.3, 2)}
			newton := mend(t, d, repairs[i%2], batch.Options{Backend: backend})
			d.Weights = symmetricWeights(points, 4, 1e-14)
			interior := mend(t, d, repairs[i%2], batch.Options{Backend: backend})
			if !floats.EqualApprox(newton.Squared, interior.Squared, 1e-7) ||
				!floats.EqualApprox(newton.Constant, interior.Constant, 1e-7) {
				t.Errorf("%d points: the repairs differ by %g",
					points, floats.Distance(newton.Squared, interior.Squared, 2))
			}
		}
	})
}

func TestTheLargestWeightedRepair(t *testing.T) {
	if testing.Short() || batch.AVX2.Check() != nil {
		t.Skip("too slow here")
	}
	d := batch.Distances{
		Points: batch.MaxPoints, Squared: planted.Distances(batch.MaxPoints, 1, 0.1, 3),
		Weights: symmetricWeights(batch.MaxPoints, 1, 0.5),
	}
	checkOptimal(t, d, batch.AdditiveConstant, mend(t, d, batch.AdditiveConstant, batch.Options{Backend: batch.AVX2}))
}

// The examples are from Qi, "A convex matrix optimization for the additive
// constant problem in multidimensional scaling".
func TestPublishedRepairs(t *testing.T) {
	torgerson := []float64{0, 0, 1, 0, -2, 0, 0, 0, 3, -1, 1, 0, 0, 0, -2, 0, 3, 0, 0, -1, -2, -1, -2, -1, 0}
	at := [][]float64{{0, 0}}
	for j := range 14 {
		sin, cos := math.Sincos(2 * math.Pi * float64(j) / 13)
		at = append(at, []float64{cos, sin})
	}
	var circle []float64
	for i := range 15 * 15 {
		circle = append(circle, math.Pow(floats.Distance(at[i/15], at[i%15], 2), 2))
	}
	circle[14], circle[14*15] = 16, 16

	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, weighted := range []bool{false, true} {
			repair := func(points int, squared []float64, how batch.Repair) *batch.Repaired {
				d := batch.Distances{Points: points, Squared: squared}
				if weighted {
					d.Weights = symmetricWeights(points, 1, 1e-14)
				}
				return mend(t, d, how, batch.Options{Backend: backend})
			}
			got := []float64{repair(5, torgerson, batch.AdditiveConstant).Constant[0],
				floats.Max(repair(5, torgerson, batch.NearestEDM).Squared)}
			if !weighted || !testing.Short() {
				got = append(got, repair(15, circle, batch.AdditiveConstant).Constant[0])
			}
			if want := []float64{1.2160, 1.81818, 1.2071}[:len(got)]; floats.Distance(got, want, math.Inf(1)) > 5e-5 {
				t.Errorf("weighted %v: got %v, want %v", weighted, got, want)
			}
		}
	})
}

func TestEuclideanMatricesPassUnchanged(t *testing.T) {
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, points := range []int{3, 13, 33} {
			d := batch.Distances{Points: points, Squared: planted.Distances(points, 10, 0, 4)}
			clear(d.Squared[:points*points]) // all points in one place
			for _, d.Weights = range [][]float64{nil, symmetricWeights(points, 10, 0.5)} {
				r := mend(t, d, batch.AdditiveConstant, batch.Options{Backend: backend})
				if !slices.Equal(r.Squared, d.Squared) || slices.Max(r.Status) != batch.Interior ||
					floats.Norm(r.Constant, 1) != 0 {
					t.Errorf("%d points: statuses %v", points, r.Status)
				}
			}
		}
	})
}

func TestMissingAndBadMatricesStandAlone(t *testing.T) {
	const points, each, n = 7, 49, 20
	exact := planted.Distances(points, n, 0, 5)
	good := batch.Distances{
		Points: points, Squared: planted.Distances(points, n, 0.2, 5),
		Weights: slices.Repeat([]float64{2}, n*each),
	}
	mixed := batch.Distances{Points: points, Squared: slices.Clone(good.Squared), Weights: slices.Clone(good.Weights)}
	set := func(values []float64, matrix int, x float64) {
		values[matrix*each+1], values[matrix*each+points] = x, x
	}

	// Seven points in space are rigid without one distance, so it is recovered.
	copy(mixed.Squared[each:3*each], exact[each:])
	set(mixed.Squared, 1, math.NaN())
	set(mixed.Squared, 2, 1e6)
	set(mixed.Weights, 2, 0)
	set(mixed.Squared, 4, math.Inf(1))
	set(mixed.Weights, 5, -1)
	set(mixed.Weights, 6, math.NaN())
	mixed.Squared[7*each+1] += 0.1
	mixed.Squared[8*each] = 0.1
	mixed.Squared[9*each+1] = math.NaN()
	clear(mixed.Weights[10*each:][:each])

	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		last := 0
		want := mend(t, good, batch.NearestEDM, batch.Options{Backend: backend})
		got := mend(t, mixed, batch.NearestEDM, batch.Options{
			Backend: backend, Progress: func(done, _ int) { last = done },
		})
		for i, status := range got.Status {
			y := got.Squared[i*each:][:each]
			switch {
			case i == 1 || i == 2:
				miss := floats.Distance(y, exact[i*each:][:each], 2) / floats.Norm(y, 2)
				if !status.Certified() || miss > 0.01 {
					t.Errorf("matrix %d is %v, and misses by %g", i, status, miss)
				}
			case i >= 4 && i <= 10:
				if status != batch.Invalid || !math.IsNaN(y[1]) {
					t.Errorf("matrix %d is %v", i, status)
				}
			case !slices.Equal(y, want.Squared[i*each:][:each]):
				t.Errorf("matrix %d changed", i)
			}
		}
		if last != n {
			t.Errorf("progress ended at %d", last)
		}
	})
}

func TestBadRepairsNameTheCause(t *testing.T) {
	nine := make([]float64, 9)
	for cause, d := range map[string]batch.Distances{
		"34 points":   {Points: 34},
		"8 distances": {Points: 3, Squared: nine[1:]},
		"8 weights":   {Points: 3, Squared: nine, Weights: nine[1:]},
	} {
		_, err := batch.RepairDistances(t.Context(), d, batch.NearestEDM, batch.Options{})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}

// BenchmarkRepair times both kernels on the same matrices.
func BenchmarkRepair(b *testing.B) {
	for _, points := range []int{3, 4, 5, 9, 17, 33} {
		for _, method := range []string{"newton", "interior"} {
			d := batch.Distances{Points: points, Squared: planted.Distances(points, 512, 0.1, 1)}
			if method == "interior" {
				d.Squared = d.Squared[:points*points*max(8, 2048/points/points)]
				d.Weights = symmetricWeights(points, len(d.Squared)/points/points, 1e-14)
			}
			b.Run(fmt.Sprint(points, "/", method), func(b *testing.B) {
				backendtest.Each(b, func(b *testing.B, backend batch.Backend) {
					for b.Loop() {
						mend(b, d, batch.AdditiveConstant, batch.Options{Backend: backend, Threads: 1})
					}
					b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(d.Squared)/points/points),
						"µs/matrix")
				})
			})
		}
	}
}
