// Folds counts how often the search for positions ends in a fold, on many shapes.
//
// A trial succeeds if its stress is at most that of the minimum next to the true points,
// plus the mean share of 20 distances. Where noise or too few distances let another layout fit as well, no method
// could tell them apart.
package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/known/edmcases"
	"github.com/conefit/conefit/internal/linalg/stress"
)

// trial is how one search ended.
type trial struct {
	found, warned, settled bool
	// distance is the RMS distance from the true points, over the cutoff, and
	// reference is that of the minimum next to them.
	distance, reference float64
	seconds             float64
}

// rms aligns the layout with the truth, and returns the RMS distance between them.
func rms(layout, truth stress.Points) float64 {
	layout.Align(layout, truth)
	return floats.Distance(layout.X, truth.X, 2) / math.Sqrt(float64(truth.Len()))
}

func try(shape edmcases.Shape, noise float64, seed uint64) (t trial, connected bool) {
	ctx := context.Background()
	points, measured := shape.Measure(noise, seed)
	truth := stress.Points{X: slices.Concat(points...), Dim: len(points[0])}
	var edges []stress.Edge
	for _, m := range measured {
		edges = append(edges, stress.Edge{I: m.I, J: m.J, Length: m.Distance, Weight: 1})
	}
	g := stress.NewGraph(len(points), edges)
	if len(g.Components()) > 1 {
		return t, false
	}
	limits := stress.Limits{Tolerance: 1e-9, Steps: 20000}
	start := time.Now()
	layout := stress.Search(ctx, g, truth.Dim)
	t.settled = stress.Settle(ctx, g, layout, nil, limits).Residual <= limits.Tolerance
	t.warned = len(stress.Folded(ctx, g, layout)) > 0
	t.seconds = time.Since(start).Seconds()

	reference := stress.Points{X: slices.Clone(truth.X), Dim: truth.Dim}
	stress.Settle(ctx, g, reference, nil, limits)
	t.distance = rms(layout, truth) / shape.Cutoff
	t.reference = rms(reference, truth) / shape.Cutoff
	rounding := 1e-12 * shape.Cutoff * shape.Cutoff * float64(len(edges))
	t.found = layout.Stress(edges) <= (1+20/float64(len(edges)))*reference.Stress(edges)+rounding
	return t, true
}

func report(shape edmcases.Shape, noise float64, count int, seed uint64) {
	var found, silent, doubted int
	var distances, references, seconds []float64
	for ; len(seconds) < count; seed++ {
		t, connected := try(shape, noise, seed)
		if !connected {
			continue
		}
		trusted := t.settled && !t.warned
		if t.found {
			found++
		}
		if !t.found && trusted {
			silent++
		}
		if t.found && !trusted {
			doubted++
		}
		distances = append(distances, t.distance)
		references = append(references, t.reference)
		seconds = append(seconds, t.seconds)
	}
	slices.Sort(distances)
	slices.Sort(references)
	slices.Sort(seconds)
	fmt.Printf("| %s | %g%% | %d of %d | %d | %d | %.2g | %.2g | %.2f |\n",
		shape.Name, 100*noise, found, count, silent, doubted, distances[count/2], references[count/2], seconds[count/2])
}

func main() {
	count := flag.Int("trials", 3, "trials for each shape and level of noise")
	seed := flag.Uint64("seed", 1, "the first seed")
	only := flag.String("shapes", "", "names of the shapes to try, with commas between them (default all)")
	flag.Parse()
	fmt.Println("| shape | noise | found | missed, yet converged | found, yet not converged |" +
		" median RMS / cutoff | next to the truth | s |")
	for _, shape := range edmcases.Shapes() {
		if *only == "" || slices.Contains(strings.Split(*only, ","), shape.Name) {
			for _, noise := range []float64{0, 0.01, 0.05} {
				report(shape, noise, *count, *seed)
			}
		}
	}
}
