package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// shellGap is the ratio of b-values at which a new shell begins.
const shellGap = 1.1

// shellColours can be told apart with any colour vision.
var shellColours = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"}

// directionChart shows the gradients from above, in an equal-area projection of
// the upper hemisphere. A direction and its opposite are the same measurement.
type directionChart struct {
	Shells []shell
	Zeros  int // volumes at b=0
}

// shell has a disc of its own. It stands for several if there are more than colours.
type shell struct {
	Label, Colour string
	Radius        float64 // of a point
	Points        []point
}

type point struct {
	Volume  int
	B, X, Y float64
}

func (p *Page) directionChart() (c directionChart) {
	shells := p.shells()
	c.Zeros = len(p.Table.Used()) - len(slices.Concat(shells...))
	discs := min(len(shells), len(shellColours))
	for i := range discs {
		c.Shells = append(c.Shells, newShell(shells[i*len(shells)/discs:(i+1)*len(shells)/discs], shellColours[i]))
	}
	return c
}

// shells groups the weighted volumes by b-value, from the lowest.
func (p *Page) shells() (shells [][]point) {
	var points []point
	for _, volume := range p.Table.Used() {
		b, g := p.Table.Gradient(volume)
		if b == 0 {
			continue
		}
		g = p.toScanner(g)
		scale := math.Copysign(100/math.Sqrt(1+math.Abs(g[2])), g[2])
		points = append(points, point{Volume: volume, B: b, X: -scale * g[0], Y: -scale * g[1]})
	}
	slices.SortStableFunc(points, func(u, v point) int { return cmp.Compare(u.B, v.B) })
	for _, point := range points {
		if len(shells) == 0 || point.B > shellGap*shells[len(shells)-1][0].B {
			shells = append(shells, nil)
		}
		shells[len(shells)-1] = append(shells[len(shells)-1], point)
	}
	return shells
}

func newShell(merged [][]point, colour string) shell {
	points := slices.Concat(merged...)
	label := fmt.Sprintf("%d at b≈%s", len(points), bText(points[len(points)/2].B))
	if len(merged) > 1 {
		label = fmt.Sprintf("%d at b=%s to %s", len(points), bText(points[0].B), bText(points[len(points)-1].B))
	}
	return shell{Label: label, Colour: colour, Radius: min(4, 40/math.Sqrt(float64(len(points)))), Points: points}
}

func bText(b float64) string {
	if b >= 1000 && b < 1e6 {
		return fmt.Sprintf("%.0f", b)
	}
	return fmt.Sprintf("%.3g", b)
}
