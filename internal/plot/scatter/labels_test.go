package scatter

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/plot/vg"
)

func TestLabelsCoverNothing(t *testing.T) {
	area := vg.Rectangle{Max: vg.Point{X: 440, Y: 360}}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, spread := range []float64{0, 20, 300} {
		var dots []vg.Point
		var names []string
		for i := range MaxLabels { // in a corner, where there is least room
			x, y := 430-spread*rng.Float64(), 9+spread*rng.Float64()
			dots = append(dots, vg.Point{X: vg.Length(x), Y: vg.Length(y)})
			names = append(names, fmt.Sprint("sample-", i))
		}
		labels := placeLabels(area, dots, 4, names)
		if len(labels) != len(dots) {
			t.Errorf("spread %g: %d of %d labels are placed", spread, len(labels), len(dots))
		}
		for k, l := range labels {
			a := l.box
			if a.Min.X < 0 || a.Min.Y < 0 || a.Max.X > 440 || a.Max.Y > 360 || a.Size().X < textStyle(9).Width(l.text) {
				t.Errorf("spread %g: %s has the box %v", spread, l.text, a)
			}
			for _, other := range labels[:k] {
				b := other.box
				if min(a.Max.X, b.Max.X) > max(a.Min.X, b.Min.X) && min(a.Max.Y, b.Max.Y) > max(a.Min.Y, b.Min.Y) {
					t.Errorf("spread %g: %s covers %s", spread, l.text, other.text)
				}
			}
			covered := func(dot vg.Point) bool { return overlap(a, vg.Rectangle{Min: dot, Max: dot}) }
			if slices.ContainsFunc(dots, covered) {
				t.Errorf("spread %g: %s covers a dot", spread, l.text)
			}
		}
	}
}

func TestUndrawableNamesOnlyWhatIsShown(t *testing.T) {
	p := Plot{Title: "Zürich, Αθήνα, Київ", Labels: []string{"東京", "Oslo", "東京"}}
	p.Classes = []string{"a", "서울", "a"}
	if got := p.Undrawable(); !slices.Equal(got, []string{"東京", "서울"}) {
		t.Errorf("got %q", got)
	}
	p.Labels, p.Values = slices.Repeat(p.Labels, MaxLabels), []float64{1}
	if got := p.Undrawable(); got != nil {
		t.Errorf("got %q, which the plot leaves out", got)
	}
}
