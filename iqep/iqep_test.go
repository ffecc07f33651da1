package iqep_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/known/structures"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/iqep"
)

func update(t *testing.T, model iqep.Model, modes []iqep.Mode, opts iqep.Options) *iqep.Result {
	t.Helper()
	r, err := iqep.Update(t.Context(), model, modes, opts)
	if err != nil {
		t.Fatal(err)
	}
	if !r.Converged {
		t.Fatalf("not converged in %d steps: residuals %.1e", r.Iterations, r.Residuals)
	}
	return r
}

func flatten(r *iqep.Result) []float64 {
	return slices.Concat(svec.Of(r.Mass), svec.Of(r.Damping), svec.Of(r.Stiffness))
}

func clip(v []float64) []float64 {
	var e mat.EigenSym
	var vectors mat.Dense
	e.Factorize(svec.Matrix(v), true)
	e.VectorsTo(&vectors)
	clipped := mat.NewSymDense(svec.Order(len(v)), nil)
	for i, value := range e.Values(nil) {
		clipped.SymRankOne(clipped, max(value, 0), vectors.ColView(i))
	}
	return svec.Of(clipped)
}

// reference solves a small problem by ADMM on the equations written out in
// full. It knows nothing of conjugates, repeated values or rigid bodies.
func reference(t *testing.T, model iqep.Model, modes []iqep.Mode, opts iqep.Options) []float64 {
	t.Helper()
	n := model.Mass.SymmetricDim()
	k := svec.Len(n)
	toModel := mat.NewDense(3*k, 3*k, nil)
	target := &mat.VecDense{}
	for i, phi := range []mat.Symmetric{
		opts.MatrixWeights.Mass,
		opts.MatrixWeights.Damping,
		opts.MatrixWeights.Stiffness,
	} {
		if phi == nil {
			phi = mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
		}
		weight := []float64{opts.C1, opts.C2, 1}[i]
		block := toModel.Slice(i*k, (i+1)*k, i*k, (i+1)*k).(*mat.Dense)
		block.Scale(1/math.Sqrt(weight), svec.Congruence(phi))
	}
	stacked := slices.Concat(svec.Of(model.Mass), svec.Of(model.Damping), svec.Of(model.Stiffness))
	if err := target.SolveVec(toModel, mat.NewVecDense(3*k, stacked)); err != nil {
		t.Fatal(err)
	}
	equations := mat.NewDense(2*n*len(modes), 3*k, nil)
	for column := range 3 * k {
		unit := make([]float64, k)
		unit[column%k] = 1
		basis := svec.Matrix(unit)
		for m, mode := range modes {
			for i := range n {
				var force complex128
				for j, x := range mode.Shape {
					powers := []complex128{mode.Value * mode.Value, mode.Value, 1}
					force += powers[column/k] * complex(basis.At(i, j), 0) * x
				}
				equations.Set(2*(m*n+i), column, real(force))
				equations.Set(2*(m*n+i)+1, column, imag(force))
			}
		}
	}
	var svd mat.SVD
	var v, projector mat.Dense
	equations.Mul(equations, toModel)
	svd.Factorize(equations, mat.SVDFullV)
	svd.VTo(&v)
	null := v.Slice(0, 3*k, svd.Rank(1e-12), 3*k)
	projector.Mul(null, null.T())

	x := mat.NewVecDense(3*k, nil)
	z := make([]float64, 3*k)
	u := make([]float64, 3*k)
	for step := range 40_000 {
		rho := 3 + float64(step/500)*20 // the multiplier is unbounded with a rigid body
		between := make([]float64, 3*k)
		for i := range between {
			between[i] = (target.AtVec(i) + rho*z[i] - u[i]) / (1 + rho)
		}
		x.MulVec(&projector, mat.NewVecDense(3*k, between))
		floats.AddScaledTo(between, x.RawVector().Data, 1/rho, u)
		next := slices.Concat(clip(between[:k]), between[k:2*k], clip(between[2*k:]))
		moved := rho*floats.Distance(next, z, 2) + floats.Distance(next, x.RawVector().Data, 2)
		floats.AddScaled(u, rho, floats.SubTo(between, x.RawVector().Data, next))
		z = next
		if moved < 1e-9 {
			break
		}
	}
	x.MulVec(toModel, mat.NewVecDense(3*k, z))
	return x.RawVector().Data
}

func TestSmallCasesMatchAnIndependentSolver(t *testing.T) {
	const n = 6
	rng := rand.New(rand.NewPCG(1, 0))
	mode := func(value complex128, imaginary float64) iqep.Mode {
		m := iqep.Mode{Value: value}
		for range n {
			m.Shape = append(m.Shape, complex(rng.NormFloat64(), imaginary*rng.NormFloat64()))
		}
		return m
	}
	weight := func() mat.Symmetric {
		phi := mat.NewSymDense(n, nil)
		for range 2 * n {
			phi.SymRankOne(phi, 0.1, mat.NewVecDense(n, cmplxs.Real(make([]float64, n), mode(0, 0).Shape)))
		}
		return phi
	}
	even := iqep.Options{C1: 1, C2: 1}
	for _, c := range []struct {
		name  string
		modes []iqep.Mode
		opts  iqep.Options
	}{
		{"mixed", []iqep.Mode{mode(-0.2+1i, 1), mode(-0.7, 0)}, iqep.Options{C1: 10, C2: 0.1}},
		{"real shapes", []iqep.Mode{mode(-0.1+1i, 0), mode(2i, 0)}, even},
		{"repeated real", []iqep.Mode{mode(-0.5, 0), mode(-0.5, 0), mode(1, 0)}, even},
		{"repeated complex", []iqep.Mode{mode(-0.3-1i, 1), mode(-0.3-1i, 1)}, even},
		{"rigid", []iqep.Mode{mode(0, 0), mode(-0.1+1i, 1)}, even},
		{"only rigid", []iqep.Mode{mode(0, 0), mode(0, 0)}, even},
		{
			"matrix weights",
			[]iqep.Mode{mode(-0.2+1i, 1), mode(0, 0)},
			iqep.Options{C1: 2, C2: 1, MatrixWeights: iqep.Model{Mass: weight(), Stiffness: weight()}},
		},
	} {
		model := structures.Example52(n, 2, 1, 1, 1, 3).Model
		r := update(t, model, c.modes, c.opts)
		want := reference(t, model, c.modes, c.opts)
		miss := floats.Distance(flatten(r), want, 2) / floats.Norm(want, 2)
		if !(miss < 1e-5) || r.Iterations == 0 && c.name != "only rigid" {
			t.Errorf("%s: misses by %.1e after %d steps", c.name, miss, r.Iterations)
		}
	}
}

func TestConjugatesAndScalingChangeNothing(t *testing.T) {
	c := structures.Example52(12, 5, 0.5, 1, 1, 2)
	want := update(t, c.Model, c.Modes, iqep.Options{Threads: 1})
	var all []iqep.Mode
	for _, m := range c.Modes {
		if imag(m.Value) != 0 {
			twin := iqep.Mode{Value: cmplx.Conj(m.Value)}
			for _, x := range m.Shape {
				twin.Shape = append(twin.Shape, 1e4*cmplx.Conj(x))
			}
			all = append(all, twin)
		}
		all = append(all, iqep.Mode{Value: m.Value, Shape: cmplxs.ScaleTo(make([]complex128, 12), 2-3i, m.Shape)})
	}
	got := update(t, c.Model, all, iqep.Options{})
	if !floats.EqualApprox(flatten(got), flatten(want), 1e-7) || len(got.Residuals) != len(all) ||
		len(all) == len(c.Modes) {
		t.Error("the update differs")
	}
	if got := update(t, c.Model, c.Modes, iqep.Options{Threads: 2}); !slices.Equal(flatten(got), flatten(want)) {
		t.Error("the update depends on the threads")
	}
}

func TestThePapersExamples(t *testing.T) {
	for i, example := range []func(int, int, float64, float64, float64, uint64) structures.Case{
		structures.Example51,
		structures.Example52,
	} {
		for _, setting := range [][3]float64{{0.1, 1, 1}, {1, 10, 0.1}} {
			c := example(60, 18, setting[0], setting[1], setting[2], 1)
			r := update(t, c.Model, c.Modes, iqep.Options{C1: setting[1], C2: setting[2]})
			criterion := c.Criterion(r)
			if !(criterion < 1e-7) || r.Iterations > 18 || min(r.SmallestMass, r.SmallestStiffness) < -1e-12 {
				t.Errorf("Example 5.%d with %v: criterion %.1e after %d steps", i+1, setting, criterion, r.Iterations)
			}
		}
	}
}

func TestDamagedBeams(t *testing.T) {
	for _, clamped := range []bool{true, false} {
		healthy := structures.Beam(20, clamped, 0)
		damaged := structures.Beam(20, clamped, 0.2)
		modes := structures.BeamModes(damaged, 6)
		var change mat.Dense
		change.Sub(damaged.Stiffness, healthy.Stiffness)
		truth := math.Sqrt2 * change.Norm(2) / mat.Norm(healthy.Stiffness, 2) // the damping changes as much

		// The damaged beam has the modes, so the answer can be no further away.
		r := update(t, healthy, modes, iqep.Options{Relative: true})
		total := floats.Norm([]float64{r.MassChange, r.DampingChange, r.StiffnessChange}, 2)
		if !(total > 0 && total < truth) || r.SmallestMass < -1e-15 {
			t.Errorf("clamped %v: changed by %g, against %g", clamped, total, truth)
		}
		same := update(t, damaged, modes, iqep.Options{Relative: true})
		if same.MassChange+same.StiffnessChange > 1e-6 {
			t.Errorf("clamped %v: a model that has the modes changed by %g",
				clamped, same.MassChange+same.StiffnessChange)
		}

		rng := rand.New(rand.NewPCG(1, 0))
		for _, m := range modes {
			for i := 0; i < len(m.Shape) && m.Value != 0; i++ {
				m.Shape[i] *= complex(1+1e-3*rng.NormFloat64(), 1e-3*rng.NormFloat64())
			}
		}
		if r := update(t, healthy, modes, iqep.Options{Relative: true}); r.Iterations == 0 {
			t.Errorf("clamped %v: noise left the cones inactive", clamped)
		}
		if r := update(t, healthy, modes, iqep.Options{Energy: true}); !(r.SmallestMass > 1e-7) {
			t.Errorf("clamped %v: energy weights left a mass of %g", clamped, r.SmallestMass)
		}
	}
}

func TestDampingIsAddedWithoutShrinkingTheModel(t *testing.T) {
	model := iqep.Model{
		Mass:      mat.NewDiagDense(2, []float64{2e4, 1e4}),
		Stiffness: mat.NewDiagDense(2, []float64{8e6, 9e6}),
	}
	mode := iqep.Mode{Value: iqep.Eigenvalue(20/(2*math.Pi), 0.03), Shape: []complex128{1, 0}}
	r := update(t, model, []iqep.Mode{mode}, iqep.Options{Relative: true})
	if max(r.MassChange, r.StiffnessChange) > 0.01 {
		t.Errorf("the mass changed by %g and the stiffness by %g", r.MassChange, r.StiffnessChange)
	}
}

func TestAnUnfinishedUpdateSaysSo(t *testing.T) {
	c := structures.Example52(20, 6, 1, 1, 1, 4)
	steps := 0
	r, err := iqep.Update(t.Context(), c.Model, c.Modes, iqep.Options{
		MaxIterations: 1,
		Progress:      func(int, float64) { steps++ },
	})
	if err != nil || r.Converged || r.Iterations != 1 || steps == 0 || floats.Max(r.Residuals) < 1e-6 ||
		r.SmallestMass < -1e-12 {
		t.Errorf("%+v, %v", r, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = iqep.Update(ctx, c.Model, c.Modes, iqep.Options{Progress: func(int, float64) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled update gave %v", err)
	}
}

func TestBadInputNamesTheCause(t *testing.T) {
	two := mat.NewDiagDense(2, []float64{1, 2})
	model, x := iqep.Model{Mass: two, Stiffness: two}, []complex128{1, 2}
	nan := cmplx.NaN()
	one := []iqep.Mode{{Value: 1i, Shape: x}}
	for cause, c := range map[string]struct {
		model iqep.Model
		modes []iqep.Mode
		opts  iqep.Options
	}{
		"needs a mass": {modes: one},
		"damping matrix has order": {
			model: iqep.Model{Mass: two, Damping: mat.NewSymDense(3, nil), Stiffness: two},
			modes: one,
		},
		"stiffness matrix has an": {
			model: iqep.Model{Mass: two, Stiffness: mat.NewDiagDense(2, []float64{1, math.NaN()})},
			modes: one,
		},
		"no modes":                    {model: model},
		"mode 1 has 1 entries":        {model: model, modes: []iqep.Mode{{Value: 1i, Shape: x[:1]}}},
		"mode 1 is not finite":        {model: model, modes: []iqep.Mode{{Value: cmplx.NaN(), Shape: x}}},
		"no measured entry":           {model: model, modes: []iqep.Mode{{Value: 1i, Shape: []complex128{nan, nan}}}},
		"do not determine the others": {model: model, modes: []iqep.Mode{{Value: 1i, Shape: []complex128{1, nan}}}},
		"shape of mode 1 is zero":     {model: model, modes: []iqep.Mode{{Value: 1, Shape: []complex128{0, 0}}}},
		"but a complex shape":         {model: model, modes: []iqep.Mode{{Value: 1, Shape: []complex128{1, 1i}}}},
		"dependent: that of mode 2": {
			model: model,
			modes: []iqep.Mode{one[0], {Value: 2i, Shape: []complex128{2i, 4i}}},
		},
		"tolerance is -1":    {model, one, iqep.Options{Tolerance: -1}},
		"tolerance is 2":     {model, one, iqep.Options{Tolerance: 2}},
		"iterations is -1":   {model, one, iqep.Options{MaxIterations: -1}},
		"cannot be combined": {model, one, iqep.Options{Energy: true, Relative: true}},
		"condition number under 1e8": {
			model,
			one,
			iqep.Options{MatrixWeights: iqep.Model{Mass: mat.NewDiagDense(2, []float64{1, 1e9})}},
		},
		"weights are -1": {model, one, iqep.Options{C1: -1}},
		"must be positive definite": {
			model,
			one,
			iqep.Options{MatrixWeights: iqep.Model{Mass: mat.NewDiagDense(2, []float64{1, 0})}},
		},
	} {
		_, err := iqep.Update(t.Context(), c.model, c.modes, c.opts)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}
