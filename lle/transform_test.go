package lle_test

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/conefit/conefit/lle"
)

func transform(t *testing.T, points, embedding, fresh mat.Matrix, opts lle.Options) *mat.Dense {
	t.Helper()
	placed, err := lle.Transform(t.Context(), points, embedding, fresh, opts)
	must(t, err)
	return placed
}

// splitRoll returns points to fit, and others of the same roll.
func splitRoll(fitted, fresh, dims int) (*mat.Dense, *mat.Dense) {
	roll := swissRoll(fitted+fresh, dims, 3)
	return mat.DenseCopyOf(roll.Slice(0, fitted, 0, dims)), mat.DenseCopyOf(roll.Slice(fitted, fitted+fresh, 0, dims))
}

// barycentre is scikit-learn's rule written out, over the coordinates that a point has.
func barycentre(t *testing.T, points, embedding *mat.Dense, point []float64, k int) []float64 {
	t.Helper()
	var offsets mat.Dense
	offsets.Apply(func(_, c int, x float64) float64 {
		if math.IsNaN(point[c]) {
			return 0
		}
		return x - point[c]
	}, points)
	order := make([]int, offsets.RawMatrix().Rows)
	for i := range order {
		order[i] = i
	}
	length := func(i int) float64 { return floats.Norm(offsets.RawRowView(i), 2) }
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(length(i), length(j)) })
	gram := mat.NewDense(k, k, nil)
	gram.Apply(func(a, b int, _ float64) float64 {
		return mat.Dot(offsets.RowView(order[a]), offsets.RowView(order[b]))
	}, gram)
	ones := slices.Repeat([]float64{1}, k)
	var ridged mat.Dense
	ridged.Scale(1e-3*mat.Trace(gram), mat.NewDiagDense(k, ones))
	ridged.Add(&ridged, gram)
	var weights mat.VecDense
	must(t, weights.SolveVec(&ridged, mat.NewVecDense(k, ones)))
	place := make([]float64, embedding.RawMatrix().Cols)
	for a, i := range order[:k] {
		floats.AddScaled(place, weights.AtVec(a)/mat.Sum(&weights), embedding.RawRowView(i))
	}
	return place
}

func TestTransformEqualsTheDefinition(t *testing.T) {
	points, fresh := splitRoll(400, 30, 10)
	embedding := embed(t, points, lle.Options{}).Points
	for _, given := range []*mat.Dense{fresh, withGaps(fresh, 0.3)} {
		placed := transform(t, points, embedding, given, lle.Options{})
		for i := range 30 {
			want := barycentre(t, points, embedding, given.RawRowView(i), 12)
			if !floats.EqualApprox(placed.RawRowView(i), want, 1e-10) {
				t.Fatalf("point %d is at %g, want %g", i, placed.RawRowView(i), want)
			}
		}
	}
}

func TestNewPointsDoNotAffectEachOther(t *testing.T) {
	points, fresh := splitRoll(300, 5, 4)
	embedding := embed(t, points, lle.Options{}).Points
	alone := transform(t, points, embedding, fresh.Slice(0, 1, 0, 4), lle.Options{Threads: 1})
	fresh.SetRow(1, slices.Repeat([]float64{math.NaN()}, 4))
	fresh.Set(2, 0, 1e300)
	fresh.Set(3, 0, 1e60)
	placed := transform(t, points, embedding, fresh, lle.Options{})
	if !slices.Equal(placed.RawRowView(0), alone.RawRowView(0)) || !math.IsNaN(placed.At(1, 0)) ||
		!math.IsNaN(placed.At(2, 0)) || math.IsNaN(placed.At(3, 0)) {
		t.Errorf("alone %v, together\n%v", alone.RawRowView(0), mat.Formatted(placed))
	}
}

func TestPointsWithGapsArePlacedWhereTheyWereEmbedded(t *testing.T) {
	points := withGaps(swissRoll(400, 30, 4), 0.2)
	embedding := embed(t, points, lle.Options{}).Points
	var miss mat.Dense
	miss.Sub(transform(t, points, embedding, points, lle.Options{}), embedding)
	if !(miss.Norm(2) < 0.03*embedding.Norm(2)) {
		t.Errorf("they moved by %g of the embedding's size", miss.Norm(2)/embedding.Norm(2))
	}
}

func TestStandardisingEqualsDoingItFirst(t *testing.T) {
	points, fresh := splitRoll(300, 20, 4)
	var scores, freshScores mat.Dense
	score := func(_, c int, x float64) float64 {
		mean, deviation := stat.MeanStdDev(mat.Col(nil, c, points), nil)
		return (x - mean) / deviation
	}
	scores.Apply(score, points)
	freshScores.Apply(score, fresh)
	want := embed(t, &scores, lle.Options{}).Points
	wantPlaced := transform(t, &scores, want, &freshScores, lle.Options{})

	// Any units will do, and so will a column that is constant.
	inUnits := func(a *mat.Dense) *mat.Dense {
		wide := mat.NewDense(a.RawMatrix().Rows, 5, nil)
		wide.Apply(func(i, c int, _ float64) float64 {
			if c == 4 {
				return 0.1
			}
			return (a.At(i, c) + 50) * []float64{1e-200, 1, 1e3, 1e200}[c]
		}, wide)
		return wide
	}
	opts := lle.Options{Standardise: true}
	got := embed(t, inUnits(points), opts).Points
	placed := transform(t, inUnits(points), got, inUnits(fresh), opts)
	if !mat.EqualApprox(got, want, 1e-6) || !mat.EqualApprox(placed, wantPlaced, 1e-6) {
		t.Errorf("the embeddings are %g apart", angle(got, want))
	}
}

func TestTransformOfTinyAndBadInput(t *testing.T) {
	line := mat.NewDense(3, 1, []float64{0, 1, 1})
	places := mat.NewDense(3, 1, []float64{10, 20, 20})
	middle := mat.NewDense(1, 1, []float64{0.5})
	if got := transform(t, line, places, middle, lle.Options{}).At(0, 0); math.Abs(got-15) > 1e-9 {
		t.Errorf("the middle of two points is at %g", got)
	}
	for cause, given := range map[string][3]mat.Matrix{
		"a row for each of the 3": {line, middle, middle},
		"have 2 coordinates":      {line, places, mat.NewDense(1, 2, nil)},
		"new points, row 0":       {line, places, mat.NewDense(1, 1, []float64{math.Inf(1)})},
		"at least 2 distinct":     {middle, middle, middle},
	} {
		_, err := lle.Transform(t.Context(), given[0], given[1], given[2], lle.Options{})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}

func TestManyNeighboursEqualTheDefinition(t *testing.T) {
	const k = 40
	points := swissRoll(220, 5, 5)
	want := denseLLE(t, squaredDistances(points), k, lle.NoRepair)
	if miss := angle(embed(t, points, lle.Options{Neighbours: k}).Points, want); !(miss < 1e-5) {
		t.Errorf("the span is off by %g", miss)
	}
}
