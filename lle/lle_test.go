package lle_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/system/bigmem"
	"github.com/conefit/conefit/internal/testkit/backendtest"
	"github.com/conefit/conefit/internal/testkit/property"
	"github.com/conefit/conefit/lle"
)

func embed(t *testing.T, points mat.Matrix, opts lle.Options) *lle.Result {
	t.Helper()
	r, err := lle.Embed(t.Context(), points, opts)
	must(t, err)
	if !r.Converged || r.Uncertified > 0 {
		t.Fatalf("converged: %v, uncertified: %d", r.Converged, r.Uncertified)
	}
	return r
}

func embedDistances(t *testing.T, squared mat.Matrix, opts lle.Options) *lle.Result {
	t.Helper()
	r, err := lle.EmbedDistances(t.Context(), squared, opts)
	must(t, err)
	return r
}

func TestEqualsTheDefinition(t *testing.T) {
	const k = 9
	complete := swissRoll(200, 20, 1)
	gappy := withGaps(complete, 0.2)
	for name, c := range map[string]struct {
		points *mat.Dense
		repair lle.Repair
	}{
		"complete": {complete, lle.DefaultRepair},
		"none":     {gappy, lle.NoRepair},
		"constant": {gappy, lle.AdditiveConstant},
		"nearest":  {gappy, lle.NearestEDM},
	} {
		t.Run(name, func(t *testing.T) {
			squared := squaredDistances(c.points)
			want := denseLLE(t, squared, k, c.repair)
			backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
				opts := lle.Options{Neighbours: k, Repair: c.repair, Backend: backend}
				for _, r := range []*lle.Result{embed(t, c.points, opts), embedDistances(t, squared, opts)} {
					if miss := angle(r.Points, want); !(miss < 1e-5) {
						t.Errorf("the span is off by %g", miss)
					}
					repairs := c.repair == lle.AdditiveConstant || c.repair == lle.NearestEDM
					if repairs != (r.Repaired > 0) {
						t.Errorf("%d neighbourhoods were repaired", r.Repaired)
					}
				}
			})
		})
	}
}

func TestFillRecoversWhatIsLost(t *testing.T) {
	roll := swissRoll(1200, 40, 2)
	score := func(points mat.Matrix, repair lle.Repair) float64 {
		return trustworthiness(roll, embed(t, points, lle.Options{Repair: repair}).Points, 12)
	}
	gappy := withGaps(roll, 0.4)
	complete := score(roll, lle.DefaultRepair)
	filled := score(gappy, lle.DefaultRepair)
	constant := score(gappy, lle.AdditiveConstant)
	if filled < complete-0.02 || filled < constant+0.03 {
		t.Errorf("trustworthiness is %.3f when filled, %.3f when complete, %.3f by the constant",
			filled, complete, constant)
	}
}

func TestThreadsAndScaleChangeNothing(t *testing.T) {
	gappy := withGaps(swissRoll(400, 10, 3), 0.2)
	for _, repair := range []lle.Repair{lle.Fill, lle.AdditiveConstant} {
		want := embed(t, gappy, lle.Options{Repair: repair, Threads: 1})
		for _, scale := range []float64{1, 0x1p-900, 0x1p900} {
			var scaled mat.Dense
			scaled.Scale(scale, gappy)
			if got := embed(t, &scaled, lle.Options{Repair: repair}); !mat.Equal(got.Points, want.Points) {
				t.Errorf("%v differs at scale %g", repair, scale)
			}
		}
	}
}

func TestDuplicatesAndEmptyPointsLeaveTheRestAlone(t *testing.T) {
	roll := swissRoll(200, 5, 4)
	want := embed(t, roll, lle.Options{})
	repeats := slices.Repeat(roll.RawRowView(3), 20)
	empty := slices.Repeat([]float64{math.NaN()}, 5)
	extra := mat.NewDense(21, 5, slices.Concat(repeats, empty))
	var points mat.Dense
	points.Stack(roll, extra)
	for _, r := range []*lle.Result{
		embed(t, &points, lle.Options{}),
		embedDistances(t, squaredDistances(&points), lle.Options{}),
	} {
		if !mat.EqualApprox(r.Points.Slice(0, 200, 0, 2), want.Points, 1e-6) {
			t.Error("the other points moved")
		}
		if r.Duplicates != 20 || !slices.Equal(r.Points.RawRowView(219), r.Points.RawRowView(3)) {
			t.Errorf("%d duplicates, the last at %v", r.Duplicates, r.Points.RawRowView(219))
		}
		if r.Component[220] != -1 || !math.IsNaN(r.Points.At(220, 1)) {
			t.Errorf("the empty point is at %v in component %d", r.Points.RawRowView(220), r.Component[220])
		}
	}
}

func TestPairsThatShareNoCoordinate(t *testing.T) {
	points := withGaps(swissRoll(150, 6, 5), 0.4)
	for _, repair := range []lle.Repair{lle.AdditiveConstant, lle.NearestEDM, lle.NoRepair} {
		r, err := lle.Embed(t.Context(), points, lle.Options{Neighbours: 7, Repair: repair})
		must(t, err)
		if r.Incomplete == 0 || r.Uncertified > 0 {
			t.Errorf("%v: %d neighbourhoods are incomplete, and %d uncertified", repair, r.Incomplete, r.Uncertified)
		}
		for i, component := range r.Component {
			if floats.HasNaN(r.Points.RawRowView(i)) != (component < 0) {
				t.Fatalf("%v: point %d of component %d is at %v", repair, i, component, r.Points.RawRowView(i))
			}
		}
	}
}

func TestComponentsAreEmbeddedApart(t *testing.T) {
	small := swissRoll(100, 3, 6)
	large := swissRoll(150, 3, 7)
	small.Apply(func(_, _ int, x float64) float64 { return x + 1000 }, small)
	var both mat.Dense
	both.Stack(small, large)
	r := embed(t, &both, lle.Options{})
	if r.Components != 2 || r.ClosedGroups != 2 || r.Component[0] != 1 || r.Component[100] != 0 {
		t.Fatalf("%d components and %d closed groups: %v", r.Components, r.ClosedGroups, r.Component)
	}
	largeAlone := embed(t, large, lle.Options{}).Points
	smallAlone := embed(t, small, lle.Options{}).Points
	if !mat.EqualApprox(r.Points.Slice(100, 250, 0, 2), largeAlone, 1e-7) ||
		!floats.EqualApprox(mat.Col(nil, 1, r.Points)[:100], mat.Col(nil, 1, smallAlone), 1e-7) {
		t.Error("a component differs from its own embedding")
	}
	if first := mat.Col(nil, 0, r.Points); floats.Min(first[:100]) <= floats.Max(first[100:]) {
		t.Error("the components overlap")
	}
}

func TestClosedGroupsAreCounted(t *testing.T) {
	// The middle point leans on both groups, and neither on it.
	line := mat.NewDense(7, 1, []float64{0, 1, 2, 50, 98, 99, 100})
	if r := embed(t, line, lle.Options{Neighbours: 2, Dimensions: 1}); r.Components != 1 || r.ClosedGroups != 2 {
		t.Errorf("%d components and %d closed groups", r.Components, r.ClosedGroups)
	}
}

func TestAnyDataGivesAnErrorOrPlacesForThoseKept(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(3, 30).Draw(t, "n")
		dims := rapid.IntRange(1, 5).Draw(t, "dims")
		value := rapid.SampledFrom([]float64{0, 1, 2, 3, -7, 1 + 1e-15, 1e-200, 1e9, math.NaN(), math.NaN()})
		points := mat.NewDense(n, dims, rapid.SliceOfN(value, n*dims, n*dims).Draw(t, "points"))
		r, err := lle.Embed(t.Context(), points, lle.Options{
			Neighbours: rapid.IntRange(2, 5).Draw(t, "k"),
			Dimensions: rapid.IntRange(1, 4).Draw(t, "d"),
			Repair:     lle.Repair(rapid.IntRange(1, 4).Draw(t, "repair")),
		})
		if err != nil {
			if !strings.Contains(err.Error(), "need at least") {
				t.Fatal(err)
			}
			return
		}
		for i, component := range r.Component {
			if size := floats.Norm(r.Points.RawRowView(i), 1); (size < 100) != (component >= 0) {
				t.Fatalf("point %d of component %d is at %v", i, component, r.Points.RawRowView(i))
			}
		}
	})
}

func TestRefusals(t *testing.T) {
	roll := swissRoll(50, 3, 8)
	changed := func(m *mat.Dense, i, j int, x float64) *mat.Dense {
		m = mat.DenseCopyOf(m)
		m.Set(i, j, x)
		return m
	}
	squared := squaredDistances(roll)
	for _, c := range []struct {
		call  func(context.Context, mat.Matrix, lle.Options) (*lle.Result, error)
		given mat.Matrix
		opts  lle.Options
		want  string
	}{
		{lle.Embed, roll, lle.Options{Neighbours: 50}, "at least 51 points"},
		{lle.Embed, roll, lle.Options{Neighbours: 1}, "neighbours is 1"},
		{lle.Embed, roll, lle.Options{Dimensions: 50}, "50 dimensions"},
		{lle.Embed, roll, lle.Options{Repair: 9}, "unknown repair"},
		{lle.Embed, roll, lle.Options{Threads: -1}, "threads"},
		{lle.Embed, &mat.Dense{}, lle.Options{}, "there are 0"},
		{lle.Embed, mat.NewDense(50, 3, nil), lle.Options{}, "distinct points"},
		{lle.Embed, changed(roll, 4, 1, math.Inf(1)), lle.Options{}, "row 4, column 1"},
		{lle.EmbedDistances, roll, lle.Options{}, "square"},
		{lle.EmbedDistances, squared, lle.Options{Repair: lle.Fill}, "needs coordinates"},
		{lle.EmbedDistances, squared, lle.Options{Neighbours: 33}, "at most 32"},
		{lle.EmbedDistances, changed(squared, 2, 2, 1), lle.Options{}, "diagonal"},
		{lle.EmbedDistances, changed(squared, 2, 1, 1e4), lle.Options{}, "not symmetric"},
		{lle.EmbedDistances, changed(squared, 2, 1, math.NaN()), lle.Options{}, "not symmetric"},
		{lle.EmbedDistances, changed(squared, 2, 1, -1), lle.Options{}, "is -1"},
	} {
		if _, err := c.call(t.Context(), c.given, c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestEveryStageCanBeCancelled(t *testing.T) {
	gappy := withGaps(swissRoll(300, 10, 9), 0.1)
	for _, last := range []string{"neighbours", "filling", "weights", "eigenvectors"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := lle.Embed(ctx, gappy, lle.Options{Progress: func(stage string, _, _ int) {
			if stage == last {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled at %s: got %v", last, err)
		}
	}
}

func TestRepairNamesReadBack(t *testing.T) {
	for repair, name := range []string{"default", "fill", "constant", "nearest", "none"} {
		got, err := lle.ParseRepair(strings.ToUpper(name))
		if err != nil || got != lle.Repair(repair) || got.String() != name {
			t.Errorf("%s is read as %v, %v", name, got, err)
		}
	}
	if got := lle.Repair(9).String(); got != "Repair(9)" {
		t.Errorf("a repair out of range is printed as %s", got)
	}
	const want = `unknown repair "": choose from fill, constant, nearest, none`
	if _, err := lle.ParseRepair(""); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

// vastMatrix has more entries than any machine can hold.
type vastMatrix struct{ mat.Matrix }

func (vastMatrix) Dims() (rows, columns int) { return 1 << 30, 1 << 20 }

func TestInputBeyondMemoryIsRefusedUnread(t *testing.T) {
	if _, known := bigmem.Available(); !known {
		t.Skip("this system does not report its memory")
	}
	_, err := lle.Embed(t.Context(), vastMatrix{}, lle.Options{})
	if err == nil || !strings.Contains(err.Error(), "MiB of memory") {
		t.Errorf("got %v", err)
	}
}

func TestRoundingDoesNotHideAsymmetry(t *testing.T) {
	squared := squaredDistances(swissRoll(50, 3, 8))
	for i := 1; i < 50; i++ {
		squared.Set(i, 0, squared.At(i, 0)*(1+1e-12))
	}
	embedDistances(t, squared, lle.Options{}) // rounding alone is forgiven

	squared.Set(40, 30, squared.At(40, 30)+1)
	_, err := lle.EmbedDistances(t.Context(), squared, lle.Options{})
	if err == nil || !strings.Contains(err.Error(), "not symmetric") {
		t.Errorf("got %v", err)
	}
}

// A measured zero does not make one point of two whose other distances differ.
func TestAZeroDistanceAloneIsNoDuplicate(t *testing.T) {
	squared := squaredDistances(swissRoll(40, 3, 8))
	squared.Set(2, 3, 0)
	squared.Set(3, 2, 0)
	if r := embedDistances(t, squared, lle.Options{}); r.Duplicates != 0 {
		t.Errorf("%d duplicates, want none", r.Duplicates)
	}
}
