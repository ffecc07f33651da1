package dki_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/conefit/conefit/dki"
)

// shell is some volumes at one b-value, along the first directions of a spiral.
type shell struct {
	b          float64
	directions int
}

func protocol(shells ...shell) (s scan) {
	for _, shell := range shells {
		for i := range shell.directions {
			z := (float64(i) + 0.5) / float64(shell.directions)
			sin, cos := math.Sincos(2 * math.Pi * math.Phi * float64(i))
			s.bvals = append(s.bvals, shell.b)
			s.bvecs = append(s.bvecs, [3]float64{cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z})
		}
	}
	return s
}

func TestCheckTable(t *testing.T) {
	zero := shell{0, 1}
	cases := []struct {
		shells           []shell
		refusal, caution string
	}{
		{shells: []shell{zero, {1000, 30}, {2000, 30}}},
		{shells: []shell{zero, {1000, 6}, {2500, 30}}},
		{shells: []shell{{5, 3}, {1000, 30}, {2000, 30}, {3010, 30}}},
		{shells: []shell{{700, 20}, {1400, 20}, {2800, 30}}},
		{shells: []shell{zero, {1000, 30}, {5000, 30}}},
		{shells: []shell{zero, {1000, 30}, {2000, 30}, {5000, 30}}, caution: "above about 3000"},
		{shells: []shell{zero, {100, 6}, {3000, 30}}, caution: "barely"},
		{shells: []shell{zero, {1000, 64}}, refusal: "one shell (b≈1000)"},
		{shells: []shell{zero, {5, 2}, {990, 30}, {1010, 31}}, refusal: "one shell (b≈990)"},
		{shells: []shell{{1000, 30}, {2000, 30}}, refusal: "no b=0"},
		{shells: []shell{zero, {1000, 12}, {2000, 12}}, refusal: "12 different directions"},
		{shells: []shell{zero, {1000, 8}, {2000, 9}}, refusal: "18 volumes"},
		{shells: []shell{zero, {1000, 40}, {2000, 3}}, refusal: "6 such directions in each of two shells"},
	}
	for _, c := range cases {
		cautions, err := dki.CheckTable(protocol(c.shells...).table(t))
		if refused := errors.Is(err, dki.ErrUndetermined); refused != (c.refusal != "") ||
			refused && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%v: got %v, want %q", c.shells, err, c.refusal)
		}
		if all := errors.Join(cautions...); (all != nil) != (c.caution != "") ||
			all != nil && !strings.Contains(all.Error(), c.caution) {
			t.Errorf("%v: the cautions are %v, want %q", c.shells, cautions, c.caution)
		}
	}
	if _, err := dki.CheckTable(nil); err == nil {
		t.Error("no table is accepted")
	}
}
