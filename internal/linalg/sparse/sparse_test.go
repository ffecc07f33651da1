package sparse

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/linalg/dense"
)

func fromDense(d mat.Matrix) *Matrix {
	n, _ := d.Dims()
	a := &Matrix{Start: []int{0}}
	for i := range n {
		for j := range n {
			if v := d.At(i, j); v != 0 {
				a.Column = append(a.Column, int32(j))
				a.Value = append(a.Value, v)
			}
		}
		a.Start = append(a.Start, len(a.Column))
	}
	return a
}

// differences returns a random matrix whose rows sum to zero.
func differences(random *rand.Rand, n, perRow int) *mat.Dense {
	d := mat.NewDense(n, n, nil)
	for i := range n {
		for range perRow {
			j, v := random.IntN(n), random.NormFloat64()
			d.Set(i, j, d.At(i, j)+v)
			d.Set(i, i, d.At(i, i)-v)
		}
	}
	return d
}

// torus returns the Laplacian of a square grid that wraps round.
func torus(side int) *Matrix {
	a := &Matrix{Start: []int{0}}
	at := func(x, y int) int32 { return int32((x+side)%side*side + (y+side)%side) }
	for x := range side {
		for y := range side {
			a.Column = append(a.Column, at(x, y), at(x-1, y), at(x+1, y), at(x, y-1), at(x, y+1))
			a.Value = append(a.Value, 4, -1, -1, -1, -1)
			a.Start = append(a.Start, len(a.Column))
		}
	}
	return a
}

func constant(n int) []float64 { return slices.Repeat([]float64{1 / math.Sqrt(float64(n))}, n) }

func newSolver(t *testing.T) Solver {
	t.Helper()
	engine, err := dense.New(dense.Backend(batch.Auto), 0)
	if err != nil {
		t.Fatal(err)
	}
	return Solver{Engine: engine}
}

func TestSolveInvertsTheDenseProduct(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 150 {
		n := 1 + random.IntN(60)
		if trial%30 == 0 {
			n += 3 * maxWidth
		}
		d := differences(random, n, random.IntN(9))
		solver := Solver{}
		if trial%60 == 0 {
			solver = newSolver(t) // with matrix products
		}
		a, err := solver.gram(t.Context(), fromDense(d), fromDense(d.T()))
		if err != nil {
			t.Fatal(err)
		}
		c, err := solver.newCholesky(t.Context(), a)
		if err != nil {
			t.Fatal(err)
		}
		for _, shift := range []float64{2, 0.1} {
			if err := c.Factorize(t.Context(), a, shift); err != nil {
				t.Fatal(err)
			}
			want := mat.NewVecDense(n, nil)
			for i := range n {
				want.SetVec(i, random.NormFloat64())
			}
			var dx, b mat.VecDense
			dx.MulVec(d, want)
			b.MulVec(d.T(), &dx)
			b.AddScaledVec(&b, shift, want)
			c.Solve(b.RawVector().Data)
			if !mat.EqualApprox(&b, want, 1e-10) {
				t.Fatalf("trial %d, order %d, shift %g: wrong solution", trial, n, shift)
			}
		}
	}
}

func TestOrderingKeepsTheFactorSparse(t *testing.T) {
	const side = 100
	c, err := NewCholesky(t.Context(), torus(side))
	if err != nil {
		t.Fatal(err)
	}
	if banded := 2 * side * side * side; c.entries > banded/4 {
		t.Errorf("the factor has %d entries; the natural order gives %d", c.entries, banded)
	}
}

func TestRefusals(t *testing.T) {
	a := torus(10)
	if _, err := (Solver{}).analyse(t.Context(), a, 500); !errors.Is(err, TooLargeError{500}) {
		t.Errorf("over the limit: got %v", err)
	}
	c, err := NewCholesky(t.Context(), a)
	if err != nil {
		t.Fatal(err)
	}
	if err := c.Factorize(t.Context(), a, -1e-6); !errors.Is(err, ErrNotPositive) {
		t.Errorf("indefinite: got %v", err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := newSolver(t).Smallest(cancelled, a, 2, constant(100)); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

func TestSmallestMatchesDenseEigenvectors(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 40 {
		n := 4 + random.IntN(80)
		count := 1 + random.IntN(3)
		d := differences(random, n, 6)
		got, err := newSolver(t).Smallest(t.Context(), fromDense(d), count, constant(n))
		if err != nil || !got.Converged {
			t.Fatalf("trial %d: %v, %+v", trial, err, got)
		}
		expectSingularPairs(t, d, got)
	}
}

// expectSingularPairs checks against gonum's SVD of a matrix with one zero singular value.
func expectSingularPairs(t *testing.T, d *mat.Dense, got *Eigenpairs) {
	t.Helper()
	var svd mat.SVD
	var v mat.Dense
	svd.Factorize(d, mat.SVDFullV)
	svd.VTo(&v)
	values := svd.Values(nil)
	for j, vector := range got.Vectors {
		at := len(values) - 2 - j
		if want := values[at] * values[at]; !(math.Abs(got.Values[j]-want) < 1e-11) {
			t.Errorf("order %d: eigenvalue %d is %g, want %g", len(values), j, got.Values[j], want)
		}
		if cosine := floats.Dot(vector, mat.Col(nil, at, &v)); !(1-math.Abs(cosine) < 1e-12) {
			t.Errorf("order %d: eigenvector %d has cosine %g", len(values), j, cosine)
		}
	}
}

// averaging returns I − W for random neighbours, whose smallest eigenvalues are close.
func averaging(random *rand.Rand, n, perRow int) *Matrix {
	a := &Matrix{Start: []int{0}}
	for i := range int32(n) {
		row := []int32{i}
		for len(row) <= perRow {
			if j := random.Int32N(int32(n)); !slices.Contains(row, j) {
				row = append(row, j)
			}
		}
		a.Column = append(a.Column, row...)
		a.Value = append(append(a.Value, 1), slices.Repeat([]float64{-1 / float64(perRow)}, perRow)...)
		a.Start = append(a.Start, len(a.Column))
	}
	return a
}

func TestEveryMethodFindsCloseEigenvalues(t *testing.T) {
	const n, count = 200, 3
	a := averaging(rand.New(rand.NewPCG(5, 6)), n, 8)
	d := mat.NewDense(n, n, nil)
	for i := range n {
		columns, values := a.Row(i)
		for e, j := range columns {
			d.Set(i, int(j), values[e])
		}
	}
	s := newSolver(t)
	for name, method := range map[string]func() (*Eigenpairs, error){
		"dense":  func() (*Eigenpairs, error) { return s.smallestDense(t.Context(), a, count, constant(n)) },
		"factor": func() (*Eigenpairs, error) { return s.Smallest(t.Context(), a, count, constant(n)) },
		"descent": func() (*Eigenpairs, error) {
			return s.newDescent(a, a.Transpose(), count, constant(n), nil).run(t.Context(), 500)
		},
	} {
		got, err := method()
		if err != nil || !got.Converged || len(got.Vectors) != count {
			t.Fatalf("%s: %v, %+v", name, err, got)
		}
		expectSingularPairs(t, d, got)
	}
}

func TestAGraphThatWouldFillInIsNotFactorised(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes too long under an emulator")
	}
	const n = 5000
	a := averaging(rand.New(rand.NewPCG(7, 8)), n, 6)
	s := newSolver(t)
	var shares []int
	s.Progress = func(stage string, done, total int) {
		if stage != stageEigenvectors {
			t.Fatalf("the stage %q began", stage)
		}
		shares = append(shares, 100*done/total)
	}
	got, err := s.Smallest(t.Context(), a, 2, constant(n))
	if err != nil || !got.Converged {
		t.Fatalf("%v, %+v", err, got)
	}
	image, back := make([]float64, n), make([]float64, n)
	for j, vector := range got.Vectors {
		a.MulVec(image, vector)
		a.Transpose().MulVec(back, image)
		if floats.AddScaled(back, -got.Values[j], vector); !(floats.Norm(back, 2) < 1e-9) {
			t.Errorf("eigenvector %d has the residual %g", j, floats.Norm(back, 2))
		}
	}
	if half := shares[len(shares)/2]; !slices.IsSorted(shares) || half < 15 || half > 85 || slices.Max(shares) < 100 {
		t.Errorf("the progress was %v", shares)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	s.Progress = func(string, int, int) {
		calls++
		cancel()
	}
	if _, err := s.Smallest(ctx, a, 2, constant(n)); !errors.Is(err, context.Canceled) || calls > 1 {
		t.Errorf("cancelling gave %v after %d steps", err, calls)
	}
}

func TestSmallestFindsRepeatedEigenvalues(t *testing.T) {
	const side = 40
	got, err := newSolver(t).Smallest(t.Context(), torus(side), 5, constant(side*side))
	if err != nil || !got.Converged {
		t.Fatalf("%v, %+v", err, got)
	}
	first := math.Pow(2-2*math.Cos(2*math.Pi/side), 2)
	if want := []float64{first, first, first, first, 4 * first}; !floats.EqualApprox(got.Values, want, 1e-13) {
		t.Errorf("got %g, want %g", got.Values, want)
	}
}

func TestSmallestScalesWithTheMatrix(t *testing.T) {
	const side = 20
	for _, unit := range []float64{1e-30, 1e30} {
		a := torus(side)
		floats.Scale(unit, a.Value)
		got, err := newSolver(t).Smallest(t.Context(), a, 1, constant(side*side))
		if err != nil || !got.Converged {
			t.Fatalf("unit %g: %v, %+v", unit, err, got)
		}
		if want := math.Pow(unit*(2-2*math.Cos(2*math.Pi/side)), 2); !(math.Abs(got.Values[0]/want-1) < 1e-10) {
			t.Errorf("got %g, want %g", got.Values[0], want)
		}
	}
}
