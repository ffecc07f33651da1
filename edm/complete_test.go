package edm

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/testkit/newtontest"
)

// cloud is a set of points in the unit cube.
type cloud [][]float64

func newCloud(rng *rand.Rand, n, dimensions int) cloud {
	c := make(cloud, n)
	for i := range c {
		for range dimensions {
			c[i] = append(c[i], rng.Float64())
		}
	}
	return c
}

func (c cloud) squared(i, j int) float64 { return math.Pow(floats.Distance(c[i], c[j], 2), 2) }

func (c cloud) known(keep func(i, j int) bool) (known []Known) {
	for i := range c {
		for j := range i {
			if keep(i, j) {
				known = append(known, Known{i, j, c.squared(i, j)})
			}
		}
	}
	return known
}

func tabulate(n int, entry func(i, j int) float64) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	a.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, a)
	return a
}

func mustComplete(t *testing.T, n int, known []Known, opts Options, want Status) *Completion {
	t.Helper()
	c, err := Complete(t.Context(), n, known, opts)
	if err != nil {
		t.Fatal(err)
	}
	if c.Status != want {
		t.Fatalf("%v with residual %g, want %v", c.Status, c.Residual, want)
	}
	return c
}

func gramOf(n int, c *Completion) *mat.Dense {
	g := mat.NewDense(n, n, nil)
	for at, value := range c.Gram() {
		g.Set(at[0], at[1], value)
		g.Set(at[1], at[0], value)
	}
	return g
}

// completeByDykstra projects zero on the constraints and the cone in turn, with
// dense matrices and no splitting into blocks.
func completeByDykstra(t *testing.T, n int, known []Known) *mat.Dense {
	t.Helper()
	a := mat.NewDense(len(known), n*n, nil)
	b := mat.NewVecDense(len(known), nil)
	for k, pair := range known {
		v := make([]float64, n)
		v[pair.I], v[pair.J] = 1, -1
		v[0] = 0
		mat.NewDense(n, n, a.RawRowView(k)).Outer(1, mat.NewVecDense(n, v), mat.NewVecDense(n, v))
		b.SetVec(k, pair.Squared)
	}
	var inverse mat.Dense
	identity := mat.NewDiagDense(len(known), slices.Repeat([]float64{1}, len(known)))
	if err := inverse.Solve(a, identity); err != nil {
		t.Fatal(err)
	}
	x := mat.NewDense(n, n, nil)
	z := mat.NewDense(n, n, nil)
	for range 100_000 {
		var miss, step mat.VecDense
		miss.MulVec(a, mat.NewVecDense(n*n, dense.Data(x)))
		miss.SubVec(b, &miss)
		if miss.Norm(2) < 1e-9 {
			return x
		}
		step.MulVec(&inverse, &miss)
		floats.Add(dense.Data(z), step.RawVector().Data)
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(mat.NewSymDense(n, dense.Data(z)), true)
		eigen.VectorsTo(&vectors)
		values := eigen.Values(nil)
		vectors.Apply(func(_, k int, v float64) float64 { return v * math.Sqrt(max(0, values[k])) }, &vectors)
		x.Mul(&vectors, vectors.T())
	}
	t.Fatal("Dykstra's method did not converge")
	return nil
}

func TestCompletionAgreesWithDykstra(t *testing.T) {
	paths := map[bool]int{}
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := 4 + rng.IntN(6)
		points := newCloud(rng, n, 4*n)
		floats.Scale(1+3*rng.Float64(), points[rng.IntN(n)])
		known := points.known(func(i, j int) bool { return i == 2 && j == 1 || rng.Float64() < 0.35 })
		c := mustComplete(t, n, known, Options{Tolerance: 1e-10}, Converged)
		want := completeByDykstra(t, n, known)
		requireClose(t, gramOf(n, c), want, 1e-6)
		requireClose(t, tabulate(n, c.Squared), tabulate(n, func(i, j int) float64 {
			return want.At(i, i) + want.At(j, j) - 2*want.At(i, j)
		}), 1e-6)
		paths[c.Explicit]++
	}
	if paths[true] < 5 || paths[false] < 5 {
		t.Errorf("the cases do not try both methods: explicit %v", paths)
	}
}

func TestCompletionDerivatives(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	blocks, _ := splitIntoBlocks(newCloud(rng, 10, 3).known(func(i, j int) bool { return (i+j)%3 != 0 }))
	engine, err := dense.New(0, 1)
	if err != nil {
		t.Fatal(err)
	}
	formula := newLeastNorm(blocks[0])
	m := len(blocks[0].links)
	for _, face := range []*mat.Dense{nil, mat.NewDense(9, 6, newtontest.Normal(rng, 54))} {
		for _, lean := range []float64{-0.4, 0.4, 9} { // either side is the smaller, or empty
			y := newtontest.Normal(rng, m)
			floats.AddConst(lean, y)
			dual := newCompletionDual(engine, formula, face)
			dual.softness = rng.Float64()
			newtontest.CheckDerivatives(t, dual, y, newtontest.Normal(rng, m))
		}
	}
}

func TestFlatCompletionsAreRecovered(t *testing.T) {
	for dimensions, radius := range map[int]float64{1: 0.3, 2: 0.45, 3: 0.7} {
		points := newCloud(rand.New(rand.NewPCG(3, 3)), 60, dimensions)
		known := points.known(func(i, j int) bool { return points.squared(i, j) < radius*radius })
		c := mustComplete(t, 60, known, Options{Threads: 1, MaxIterations: 20}, Converged)
		requireClose(t, tabulate(60, c.Squared), tabulate(60, points.squared), 1e-5)
		other := mustComplete(t, 60, known, Options{Threads: 3}, Converged)
		if !maps.Equal(maps.Collect(c.Gram()), maps.Collect(other.Gram())) {
			t.Error("the answer depends on the threads")
		}
	}
}

func TestFlatCompletionsSurviveRounding(t *testing.T) {
	for seed := range uint64(12) {
		points := newCloud(rand.New(rand.NewPCG(seed, 3)), 30, 2)
		known := points.known(func(i, j int) bool { return points.squared(i, j) < 0.16 })
		for k, pair := range known {
			known[k].Squared = math.Pow(math.Round(1e8*math.Sqrt(pair.Squared))/1e8, 2)
		}
		c := mustComplete(t, 30, known, Options{Tolerance: 1e-5}, Converged)
		for _, k := range known {
			if d := c.Squared(k.I, k.J); !(math.Abs(d-k.Squared) <= 0.16e-5) {
				t.Fatalf("%v became %g", k, d)
			}
		}
	}
}

// ring has no clique but its edges, so only Newton's method can judge it.
func ring(last float64) []Known {
	return []Known{{1, 2, 1}, {2, 3, 1}, {3, 4, 1}, {4, 1, last * last}}
}

func TestCompletionStatuses(t *testing.T) {
	for _, c := range []struct {
		known []Known
		opts  Options
		want  Status
		unmet []int
	}{
		{ring(2.99), Options{}, Converged, nil},
		{ring(3), Options{}, Converged, nil},
		{ring(2.99), Options{MaxIterations: 1, Tolerance: 1e-14}, IterationLimit, []int{1, 2, 3, 4}},
		{ring(3.01), Options{}, Infeasible, []int{1, 2, 3, 4}},
		{append(ring(1), Known{0, 1, 1}, Known{0, 2, 9}), Options{}, Infeasible, []int{0, 1, 2}},
		{[]Known{{1, 2, 0}, {0, 3, 0}}, Options{}, Converged, nil},
		{[]Known{{1, 2, 1e300}, {3, 4, 1e-300}}, Options{}, Converged, nil},
		{nil, Options{}, Converged, nil},
	} {
		got := mustComplete(t, 5, c.known, c.opts, c.want)
		if !slices.Equal(got.Unmet, c.unmet) {
			t.Errorf("%v: the unmet points are %v, want %v", c.known, got.Unmet, c.unmet)
		}
		for _, k := range c.known {
			if d := got.Squared(k.I, k.J); c.want == Converged && !(math.Abs(d-k.Squared) <= 1e-5*k.Squared) {
				t.Errorf("%v became %g", k, d)
			}
		}
	}
}

func TestSemidefiniteTestAgreesWithEigenvalues(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 30 {
		blocks, _ := splitIntoBlocks(newCloud(rng, 40, 1).known(func(i, j int) bool {
			return i == j+1 || rng.Float64() < 0.1
		}))
		b := blocks[0]
		n := len(b.points)
		entries := newtontest.Normal(rng, len(b.links))
		full := mat.NewDense(n, n, nil)
		for k, l := range b.links {
			if l.i != origin {
				full.Set(l.i, l.j, entries[k])
				full.Set(l.j, l.i, entries[k])
			}
		}
		least := leastEigenvalue(t, full)
		for _, margin := range []float64{-0.1, -1e-8, 0, 1e-8, 0.1} {
			a := b.matrix(slices.Repeat([]float64{margin - least}, n), func(k int) float64 { return entries[k] })
			if got, err := isSemidefinite(t.Context(), a); err != nil || got != (margin >= 0) {
				t.Fatalf("least eigenvalue %g: got %v, %v", margin, got, err)
			}
		}
	}
}

// A random graph would fill a factor in, a hub would fill AA*, and the number of
// points rules out even a vector for them all.
func TestExplicitCompletionAllocatesLinearly(t *testing.T) {
	const n, used, stride = 2_000_000_000, 5000, 400_000
	rng := rand.New(rand.NewPCG(5, 5))
	// The answer is planted: a Laplacian whose few negative weights the hub outweighs.
	var known []Known
	var weights []float64
	diagonal := map[int]float64{}
	join := func(i, j int, weight float64) {
		known = append(known, Known{I: i * stride, J: j * stride})
		weights = append(weights, weight)
		diagonal[i*stride] += weight
		diagonal[j*stride] += weight
	}
	for i := 2; i < used; i++ {
		join(1, i, 1)
		earlier := []int{rng.IntN(i), rng.IntN(i), rng.IntN(i), rng.IntN(i)}
		slices.Sort(earlier)
		for _, j := range slices.Compact(earlier) {
			if j > 1 {
				join(j, i, rng.Float64()-0.1)
			}
		}
	}
	for k, pair := range known {
		known[k].Squared = diagonal[pair.I] + diagonal[pair.J] + 2*weights[k]
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	c := mustComplete(t, n, known, Options{}, Converged)
	runtime.ReadMemStats(&after)
	each := (after.TotalAlloc - before.TotalAlloc) / uint64(len(known))
	if !c.Explicit || each > 1000 || c.Components != n-used+2 {
		t.Errorf("explicit: %v, with %d bytes for each distance and %d components", c.Explicit, each, c.Components)
	}
	for _, k := range known {
		d, norm := c.Squared(k.I, k.J), c.Squared(0, k.J)
		if !(math.Abs(d-k.Squared)+math.Abs(norm-diagonal[k.J]) < 1e-8) {
			t.Fatalf("%v became %g, with %g on the diagonal", k, d, norm)
		}
	}
}

func TestCompleteRefusesBadInput(t *testing.T) {
	const long = 1 << 18
	chain := []Known{{1, 2, 100}}
	for i := 2; i < long; i++ {
		chain = append(chain, Known{i, i + 1, 1}, Known{0, i, 1})
	}
	for phrase, known := range map[string][]Known{
		"must join two": {{1, long + 1, 1}},
		"not negative":  {{0, 1, -1}},
		"finite":        {{0, 1, math.NaN()}},
		"twice":         {{0, 1, 1}, {1, 0, 1}},
		"joined to point 2, and Newton's method is dense: 262144 points need": chain,
	} {
		_, err := Complete(t.Context(), long+1, known, Options{})
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Complete(ctx, 5, ring(3), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}

// A bound that is too small would call a feasible block infeasible.
func TestTraceBoundIsAttainedOnALine(t *testing.T) {
	line := cloud{{0}, {1}, {3}, {6}}
	blocks, _ := splitIntoBlocks(line.known(func(i, j int) bool { return i == j+1 }))
	if got := blocks[0].traceBound() * blocks[0].unit; !(math.Abs(got-(1+9+36)) < 1e-12) {
		t.Errorf("the bound is %g, want the sum of the squared distances from point 0", got)
	}
}

// The test for a semidefinite matrix relies on this scaling to see small entries.
func TestSolveDefiniteIsBlindToScale(t *testing.T) {
	diagonal := []float64{1e-6, 1e-3, 1, 1e3, 1e6}
	a := (&gramBlock{points: make([]int, len(diagonal))}).matrix(diagonal, nil)
	x, err := solveDefinite(t.Context(), a, 0, diagonal, 1e-12, 2)
	if err != nil || !floats.EqualApprox(x, []float64{1, 1, 1, 1, 1}, 1e-14) {
		t.Errorf("got %v, %v", x, err)
	}
}
