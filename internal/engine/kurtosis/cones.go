package kurtosis

import (
	"slices"

	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/engine/lmi"
	"github.com/conefit/conefit/internal/linalg/quartic"
)

// Cone is a set of possible D and V, as blocks over kernel.KurtosisUnknowns and
// some auxiliaries.
//
// A quartic in three variables is non-negative exactly when it is a sum of
// squares (Hilbert), so these hold in every direction. That is when one of its
// Gram matrices is positive semidefinite. Those of V are H(V) + N(A), where
// H(V)[ij, kl] = Vᵢⱼₖₗ and the six auxiliaries A change nothing of the quartic.
type Cone struct {
	Auxiliaries int
	Blocks      []lmi.Block
}

const (
	pairs        = len(quartic.Pairs)
	firstA       = kernel.KurtosisUnknowns
	secondA      = firstA + pairs
	decayToLimit = 3 // the signal falls up to bmax where V ≤ 3·D/bmax
)

// Bounded is 0 ≤ V(g) ≤ 3·D(g)/bmax, after Tabesh et al. (2011).
func Bounded() Cone {
	upper := slices.Concat(hankel(-1), decay(decayToLimit), null(secondA))
	return Cone{Auxiliaries: 2 * pairs, Blocks: []lmi.Block{nonNegative(), {Order: pairs, Terms: upper}}}
}

// Positive is D(g) ≥ 0 and V(g) ≥ 0.
func Positive() Cone {
	return Cone{Auxiliaries: pairs, Blocks: []lmi.Block{nonNegative(), matrix(diffusion)}}
}

// Convex is D ⪰ 0 with V convex, as a sum of squares, after Dela Haije et al.
// (2020). Their 12×12 block is these three, in another basis.
func Convex() Cone {
	a := matrix(func(pair int) (int, float64) { return firstA + pair, 1 })
	return Cone{Auxiliaries: pairs, Blocks: []lmi.Block{nonNegative(), matrix(diffusion), a}}
}

// Prepare makes the kernels' tables.
func (c Cone) Prepare() (*lmi.Inequality, error) {
	return lmi.New(kernel.KurtosisUnknowns, c.Auxiliaries, c.Blocks)
}

func nonNegative() lmi.Block {
	return lmi.Block{Order: pairs, Terms: slices.Concat(hankel(1), null(firstA))}
}

func pairOf(i, j int) int { return slices.Index(quartic.Pairs[:], quartic.Of(i, j)) }

// diffusion returns the variable and the coefficient that make an entry of D.
func diffusion(pair int) (variable int, coefficient float64) {
	return pair, 1 / kernel.KurtosisFactor(pair)
}

// matrix returns the 3×3 block with the given entries.
func matrix(entry func(pair int) (variable int, coefficient float64)) lmi.Block {
	block := lmi.Block{Order: 3}
	for j := range 3 {
		for i := range j + 1 {
			variable, coefficient := entry(pairOf(i, j))
			block.Terms = append(block.Terms, lmi.Term{Row: i, Column: j, Variable: variable, Coefficient: coefficient})
		}
	}
	return block
}

// hankel returns sign·H(V). The Gram matrices here are in the basis of the pairs'
// monomials, each times its count: xx, 2xy, 2xz, yy, 2yz, zz.
func hankel(sign float64) (terms []lmi.Term) {
	for j, right := range quartic.Pairs {
		for i, left := range quartic.Pairs[:j+1] {
			v := pairs + quartic.Index(left.Times(right))
			terms = append(terms, lmi.Term{Row: i, Column: j, Variable: v, Coefficient: sign / kernel.KurtosisFactor(v)})
		}
	}
	return terms
}

// decay returns a Gram matrix of factor·D(g)·‖g‖². It is Σₖ D(gₖ·g), which is
// positive semidefinite wherever D is, so the screen needs no auxiliaries for it.
func decay(factor float64) (terms []lmi.Term) {
	for k := range 3 {
		for _, t := range matrix(diffusion).Terms {
			t.Row, t.Column = pairOf(k, t.Row), pairOf(k, t.Column)
			t.Coefficient *= factor / (quartic.Pairs[t.Row].Count() * quartic.Pairs[t.Column].Count())
			terms = append(terms, t)
		}
	}
	return terms
}

// null returns N(A), for the auxiliaries from first on.
func null(first int) (terms []lmi.Term) {
	add := func(row, column, pair int, coefficient float64) {
		terms = append(terms, lmi.Term{Row: row, Column: column, Variable: first + pair, Coefficient: coefficient})
	}
	for k := range 3 {
		i, j := (k+1)%3, (k+2)%3
		add(pairOf(i, i), pairOf(j, j), pairOf(k, k), 1)
		add(pairOf(i, j), pairOf(i, j), pairOf(k, k), -0.5)
		add(pairOf(k, k), pairOf(i, j), pairOf(i, j), -1)
		add(pairOf(i, k), pairOf(j, k), pairOf(i, j), 0.5)
	}
	return terms
}
