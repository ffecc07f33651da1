package planted

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/linalg/quartic"
)

// Kurtosis is one of the cones of D and V, in the kernels' unknowns. It knows them
// by what they mean along directions, and nothing of their blocks.
type Kurtosis int

// The cones.
const (
	// Bounded plants V(g) = D(g)·F(g), where F has eigenvalues from 0 to 3.
	Bounded Kurtosis = iota
	// Positive plants V as the product of two semidefinite forms.
	Positive
	// Convex plants V as a sum of squares of semidefinite forms, which is convex.
	Convex
)

// Size implements Set.
func (Kurtosis) Size() int { return kernel.KurtosisUnknowns }

// quadratic is Σ values[i]·⟨axes[i], g⟩².
type quadratic struct {
	axes   basis
	values []float64
}

// point collects the entries of D and V, and a normal in terms of them.
type point struct {
	entries, normal [kernel.KurtosisUnknowns]float64
}

func (p *point) setD(d quadratic) {
	for i := range 3 {
		for j := range 3 {
			p.entries[slices.Index(quartic.Pairs[:], quartic.Of(i, j))] = d.axes.entry(i, j, d.values)
		}
	}
}

// addToV adds the product of two forms.
func (p *point) addToV(f, h quadratic) {
	for digits := range 81 {
		i, j, k, l := digits%3, digits/3%3, digits/9%3, digits/27
		m := quartic.Of(i, j, k, l)
		product := f.axes.entry(i, j, f.values) * h.axes.entry(k, l, h.values)
		p.entries[kernel.Svec+quartic.Index(m)] += product / m.Count()
	}
}

// push adds to the normal the gradient of ofD·D(g) + ofV·V(g).
func (p *point) push(g []float64, ofD, ofV float64) {
	for i, m := range quartic.Pairs {
		p.normal[i] += ofD * m.Count() * m.At([3]float64(g))
	}
	for i, m := range quartic.Entries {
		p.normal[kernel.Svec+i] += ofV * m.Count() * m.At([3]float64(g))
	}
}

// semidefinite draws a form, and tells push of each axis along which it vanishes.
func (d dice) semidefinite(push func(g []float64)) quadratic {
	f := quadratic{d.frame(3), make([]float64, 3)}
	for i, axis := range f.axes {
		if d.IntN(4) == 0 {
			push(axis)
		} else {
			f.values[i] = d.amount()
		}
	}
	return f
}

func (cone Kurtosis) plant(d dice) (x, normal []float64) {
	var p point
	pushV := func(g []float64) { p.push(g, 0, d.amount()) }
	tensor := d.semidefinite(func(g []float64) { p.push(g, d.amount(), 0) })
	p.setD(tensor)
	switch cone {
	case Bounded:
		ratio := quadratic{d.frame(3), make([]float64, 3)}
		for i, axis := range ratio.axes {
			share, push := d.between()
			ratio.values[i] = 3 * share
			p.push(axis, 3*max(0, -push), push)
		}
		p.addToV(tensor, ratio)
	case Positive:
		p.addToV(d.semidefinite(pushV), d.semidefinite(pushV))
	case Convex:
		f := d.semidefinite(pushV)
		for range 3 {
			p.addToV(f, f)
			for i := range f.values {
				f.values[i] *= d.amount()
			}
		}
	}
	factors := make([]float64, len(p.entries))
	for i := range factors {
		factors[i] = kernel.KurtosisFactor(i)
	}
	floats.Mul(p.entries[:], factors)
	floats.Div(p.normal[:], factors)
	return p.entries[:], p.normal[:]
}
