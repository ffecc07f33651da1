package newton_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/newton"
	"github.com/conefit/conefit/internal/testkit/newtontest"
)

// correlation is the dual of finding the nearest semidefinite matrix to c whose
// diagonal, times unit, is b.
type correlation struct {
	cone         *newton.Cone
	c, x         *mat.Dense
	b            []float64
	unit, offset float64
}

func newCorrelation(t *testing.T, c *mat.Dense, unit float64) *correlation {
	engine, err := dense.New(dense.Backend(batch.Auto), 1)
	if err != nil {
		t.Fatal(err)
	}
	n, _ := c.Dims()
	d := &correlation{
		cone: newton.NewCone(engine, n),
		c:    c,
		x:    mat.NewDense(n, n, nil),
		b:    make([]float64, n),
		unit: unit,
	}
	floats.AddConst(unit, d.b)
	return d
}

func randomSymmetric(n int, seed uint64) *mat.Dense {
	c := mat.NewDense(n, n, newtontest.Normal(rand.New(rand.NewPCG(seed, 0)), n*n))
	dense.Mirror(c)
	return c
}

func (d *correlation) Evaluate(ctx context.Context, y, gradient []float64) (float64, error) {
	d.cone.Matrix().Copy(d.c)
	for i, v := range y {
		d.cone.Matrix().Set(i, i, d.c.At(i, i)+d.unit*v)
	}
	if err := d.cone.Decompose(ctx); err != nil {
		return 0, err
	}
	d.cone.PositivePart(d.x)
	for i := range y {
		gradient[i] = d.unit*d.x.At(i, i) - d.b[i]
	}
	return (math.Pow(d.x.Norm(2), 2)-math.Pow(d.c.Norm(2), 2))/2 - floats.Dot(d.b, y) + d.offset - d.offset, nil
}

func (d *correlation) Residual(gradient []float64) float64 { return floats.Norm(gradient, 2) / d.unit }

func (d *correlation) Jacobian(out, h []float64) {
	u, _, negative := d.cone.Side()
	clear(out)
	if u != nil {
		var f mat.Dense
		f.Mul(mat.NewDiagDense(len(h), h), u)
		d.cone.DerivativeFactor(&f)
		for i := range out {
			out[i] = 2 * floats.Dot(u.RawRowView(i), f.RawRowView(i))
		}
	}
	if negative {
		floats.SubTo(out, h, out)
	}
	floats.Scale(d.unit*d.unit, out)
}

func (d *correlation) Precondition(out, r []float64) { floats.ScaleTo(out, 1/(d.unit*d.unit), r) }

func (d *correlation) minimize(t *testing.T, opts newton.Options) newton.Result {
	t.Helper()
	y := make([]float64, len(d.b))
	gradient := make([]float64, len(d.b))
	r, err := newton.Minimize(t.Context(), d, y, opts)
	if err != nil {
		t.Fatal(err)
	}
	last := mat.DenseCopyOf(d.x)
	_, err = d.Evaluate(t.Context(), y, gradient)
	if err != nil || !mat.Equal(last, d.x) || d.Residual(gradient) != r.Residual {
		t.Errorf("the last evaluation was not at the answer (%v)", err)
	}
	return r
}

var tight = newton.Options{Tolerance: 1e-12, MaxIterations: 100}

// The answer to this small case is well known.
func TestNearestCorrelationMatrix(t *testing.T) {
	d := newCorrelation(t, mat.NewDense(3, 3, []float64{1, 1, 0, 1, 1, 1, 0, 1, 1}), 1)
	want := mat.NewDense(3, 3, []float64{1, 0.7607, 0.1573, 0.7607, 1, 0.7607, 0.1573, 0.7607, 1})
	if r := d.minimize(t, tight); r.Status != newton.Converged || !mat.EqualApprox(d.x, want, 1e-4) {
		t.Errorf("%+v\n%v", r, mat.Formatted(d.x))
	}
}

func TestUnitsAndRoundingDoNotSlowConvergence(t *testing.T) {
	for seed := range uint64(10) {
		c := randomSymmetric(30, seed)
		plain := newCorrelation(t, c, 1).minimize(t, tight)
		noisy := newCorrelation(t, c, 1)
		noisy.offset = 1e12 // leaves the objective four decimals
		for _, d := range []*correlation{newCorrelation(t, c, 1e-30), newCorrelation(t, c, 1e30), noisy} {
			r := d.minimize(t, tight)
			if r.Status != newton.Converged || r.Evaluations > plain.Evaluations+2 || plain.Iterations > 10 {
				t.Errorf("seed %d, unit %g: %+v against %+v", seed, d.unit, r, plain)
			}
		}
	}
}

func TestStartsWhereTheJacobianIsZero(t *testing.T) {
	c := randomSymmetric(20, 1)
	for i := range 20 {
		c.Set(i, i, -1000)
	}
	if r := newCorrelation(t, c, 1).minimize(t, tight); r.Status != newton.Converged || r.Iterations > 20 {
		t.Errorf("%+v", r)
	}
}

func TestStatuses(t *testing.T) {
	d := newCorrelation(t, randomSymmetric(10, 1), 1)
	reports := 0
	limited := newton.Options{Tolerance: 1e-12, MaxIterations: 2, Progress: func(int, float64) { reports++ }}
	if r := d.minimize(t, limited); r.Status != newton.IterationLimit || r.Iterations != 2 || reports != 2 {
		t.Errorf("%+v with %d reports", r, reports)
	}
	r := d.minimize(t, newton.Options{Tolerance: 1e-30, MaxIterations: 100})
	if r.Status != newton.Stalled || r.Residual > 1e-13 {
		t.Errorf("%+v", r)
	}
	bounded := newton.Options{Tolerance: 1e-9, MaxIterations: 100, Bound: math.Pow(d.c.Norm(2)+10, 2) / 2}
	if r := d.minimize(t, bounded); r.Status != newton.Converged {
		t.Errorf("%+v", r)
	}
	d.b[3] = -1e-3
	if r := d.minimize(t, bounded); r.Status != newton.Infeasible {
		t.Errorf("%+v", r)
	}
}

func TestErrorsLeaveItUnsolved(t *testing.T) {
	d := newCorrelation(t, randomSymmetric(10, 1), 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts := tight
	opts.Progress = func(int, float64) { cancel() }
	r, err := newton.Minimize(ctx, d, make([]float64, 10), opts)
	if !errors.Is(err, context.Canceled) || r.Status != newton.Unsolved {
		t.Errorf("%+v, %v", r, err)
	}
	d.offset = math.Inf(1)
	r, err = newton.Minimize(t.Context(), d, make([]float64, 10), tight)
	if !errors.Is(err, newton.ErrNotFinite) || r.Status != newton.Unsolved {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestConeDerivativeOnEitherSide(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, shift := range []float64{-2, 2, 50} {
		y := newtontest.Normal(rng, 12)
		floats.AddConst(shift, y)
		newtontest.CheckDerivatives(t, newCorrelation(t, randomSymmetric(12, 2), 1), y, newtontest.Normal(rng, 12))
	}
}

// Parts that are semidefinite, orthogonal and sum to Z are the projections.
func TestConePartsAreMoreaus(t *testing.T) {
	const n = 600 // more than a block on each side
	d := newCorrelation(t, randomSymmetric(n, 1), 1)
	if _, err := d.Evaluate(t.Context(), make([]float64, n), make([]float64, n)); err != nil {
		t.Fatal(err)
	}
	negative := mat.NewDense(n, n, nil)
	d.cone.NegativePart(negative)
	if overlap := floats.Dot(dense.Data(d.x), dense.Data(negative)); math.Abs(overlap) > 1e-8 {
		t.Errorf("the parts' inner product is %g", overlap)
	}
	var sum mat.Dense
	sum.Add(d.x, negative)
	if !mat.EqualApprox(&sum, d.c, 1e-11) {
		t.Error("the parts do not sum to the matrix")
	}
	negative.Scale(-1, negative)
	for _, part := range []*mat.Dense{d.x, negative} {
		for i := range n {
			part.Set(i, i, part.At(i, i)+1e-10)
		}
		if !new(mat.Cholesky).Factorize(mat.NewSymDense(n, dense.Data(part))) {
			t.Error("a part is indefinite")
		}
	}
}
