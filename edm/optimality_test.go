package edm

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// This file checks answers from the definitions, with gonum alone.

// centredGram returns −½·J·d·J.
func centredGram(d mat.Matrix) *mat.Dense {
	n, _ := d.Dims()
	j := mat.NewDense(n, n, nil)
	j.Apply(func(a, b int, _ float64) float64 {
		if a == b {
			return 1 - 1/float64(n)
		}
		return -1 / float64(n)
	}, j)
	var g mat.Dense
	g.Product(j, d, j)
	g.Scale(-0.5, &g)
	return &g
}

func leastEigenvalue(t testing.TB, a *mat.Dense) float64 {
	t.Helper()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(a.RawMatrix().Rows, a.RawMatrix().Data), false) {
		t.Fatal("gonum found no eigenvalues")
	}
	return eigen.Values(nil)[0]
}

func requireEuclidean(t testing.TB, x *mat.SymDense) {
	t.Helper()
	if mat.Trace(x) != 0 || !(mat.Min(x) >= 0) {
		t.Fatalf("the trace is %g and the least entry %g", mat.Trace(x), mat.Min(x))
	}
	if least := leastEigenvalue(t, centredGram(x)); !(least >= -1e-13*mat.Norm(x, 2)) {
		t.Fatalf("the Gram matrix has the eigenvalue %g", least)
	}
}

// weightsOf returns the weight of every entry, the diagonal's being the constant's.
func weightsOf(d Distances) *mat.Dense {
	n, _ := d.Squared.Dims()
	w := mat.NewDense(n, n, nil)
	general := d.Weights != nil
	var sum, known float64
	w.Apply(func(i, j int, _ float64) float64 {
		weight := 1.0
		if d.Weights != nil {
			weight = d.Weights.At(i, j)
		}
		if d.PointWeights != nil {
			weight *= d.PointWeights[i] * d.PointWeights[j]
		}
		if math.IsNaN(d.Squared.At(i, j)) {
			weight, general = 0, true
		}
		if i != j && weight > 0 {
			sum, known = sum+weight, known+1
		}
		return weight
	}, w)
	for i := 0; general && i < n; i++ {
		w.Set(i, i, sum/known)
	}
	return w
}

// addEdge adds an edge of the given weight to a Laplacian.
func addEdge(l *mat.Dense, i, j int, weight float64) {
	l.Set(i, i, l.At(i, i)+weight)
	l.Set(j, j, l.At(j, j)+weight)
	l.Set(i, j, l.At(i, j)-weight)
	l.Set(j, i, l.At(j, i)-weight)
}

// requireOptimal checks that the answer is Euclidean and keeps the fixed
// distances, and that the gradient by its Gram matrix G, which is a Laplacian S,
// has S ⪰ 0 and S·G = 0. The fixed distances' multipliers come from least squares.
func requireOptimal(t testing.TB, d Distances, r *Result, constant bool, tolerance float64) {
	t.Helper()
	if r.Status != Converged {
		t.Fatalf("%v after %d iterations, with residual %g", r.Status, r.Iterations, r.Residual)
	}
	requireEuclidean(t, r.Squared)
	n := r.Squared.SymmetricDim()
	w := weightsOf(d)
	gram := centredGram(r.Squared)
	s := mat.NewDense(n, n, nil)
	var objective, byConstant, size, pull float64
	for i := range n {
		for j := range n {
			if w.At(i, j) == 0 {
				continue
			}
			miss := r.Squared.At(i, j) - d.Squared.At(i, j) - r.Constant
			objective += w.At(i, j) * miss * miss / 2
			byConstant += w.At(i, j) * miss
			size = math.Hypot(size, d.Squared.At(i, j))
			pull = math.Hypot(pull, w.At(i, j)*d.Squared.At(i, j))
			if i < j {
				addEdge(s, i, j, w.At(i, j)*miss)
			}
		}
	}
	check := func(what string, value, scale float64) {
		t.Helper()
		if !(value <= tolerance*scale) {
			t.Errorf("%s is %.2g of its scale", what, value/scale)
		}
	}
	if len(d.Fixed) > 0 {
		columns := mat.NewDense(n*n, len(d.Fixed), nil)
		var product mat.Dense
		for k, f := range d.Fixed {
			check("a fixed distance's change", math.Abs(r.Squared.At(f[0], f[1])-d.Squared.At(f[0], f[1])), size)
			for c := range n {
				apart := gram.At(f[0], c) - gram.At(f[1], c)
				columns.Set(f[0]*n+c, k, apart)
				columns.Set(f[1]*n+c, k, -apart)
			}
		}
		product.Mul(s, gram)
		var normal, right, multipliers mat.Dense
		normal.Mul(columns.T(), columns)
		right.Mul(columns.T(), mat.NewDense(n*n, 1, product.RawMatrix().Data))
		if err := multipliers.Solve(&normal, &right); err != nil {
			t.Fatal(err)
		}
		for k, f := range d.Fixed {
			addEdge(s, f[0], f[1], -multipliers.At(k, 0))
		}
	}
	var product mat.Dense
	product.Mul(s, gram)
	check("complementarity", mat.Norm(&product, 2), pull*size)
	check("the gradient's negative eigenvalue", -leastEigenvalue(t, s), pull)
	check("the objective's error", math.Abs(objective-r.Objective), 1e-6*pull*size)
	if constant {
		check("the slope by the constant", math.Abs(byConstant), pull*float64(n))
	} else if r.Constant != 0 {
		t.Errorf("the constant is %g", r.Constant)
	}
}

func requireClose(t testing.TB, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	a := mat.DenseCopyOf(got).RawMatrix().Data
	b := mat.DenseCopyOf(want).RawMatrix().Data
	if apart := floats.Distance(a, b, 2); !(apart <= tolerance*floats.Norm(b, 2)) {
		t.Errorf("the matrices are %g apart, and their size is %g", apart, floats.Norm(b, 2))
	}
}
