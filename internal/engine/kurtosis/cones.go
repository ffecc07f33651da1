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
	// Blocks holds the Gram matrices of Quartics quartics, and then 3×3 matrices:
	// D and perhaps the first A. kernel.KurtosisIterate64 knows this order.
	Blocks   []lmi.Block
	Quartics int
}

const (
	pairs   = len(quartic.Pairs)
	firstA  = kernel.KurtosisUnknowns
	secondA = firstA + pairs
)

// Bounded is 0 ≤ V(g) ≤ 3·D(g)/bmax, after Tabesh et al. (2011).
func Bounded() Cone {
	upper := null(secondA)
	for _, t := range hankel() {
		for unknown, weight := range Headroom(t.Variable - pairs) {
			if weight != 0 {
				upper = append(upper, lmi.Term{
					Row: t.Row, Column: t.Column, Variable: unknown, Coefficient: weight * t.Coefficient,
				})
			}
		}
	}
	return Cone{Auxiliaries: 2 * pairs, Quartics: 2, Blocks: []lmi.Block{nonNegative(), {Order: pairs, Terms: upper}}}
}

// Positive is D(g) ≥ 0 and V(g) ≥ 0.
func Positive() Cone {
	return Cone{Auxiliaries: pairs, Quartics: 1, Blocks: []lmi.Block{nonNegative(), matrix(diffusion)}}
}

// Convex is D ⪰ 0 with V convex, as a sum of squares, after Dela Haije et al.
// (2020). Their 12×12 block is these three, in another basis.
func Convex() Cone {
	a := matrix(func(pair int) (int, float64) { return firstA + pair, 1 })
	return Cone{Auxiliaries: pairs, Quartics: 1, Blocks: []lmi.Block{nonNegative(), matrix(diffusion), a}}
}

func nonNegative() lmi.Block {
	return lmi.Block{Order: pairs, Terms: slices.Concat(hankel(), null(firstA))}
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

// hankel returns H(V). The Gram matrices here are in the basis of the pairs'
// monomials, each times its count: xx, 2xy, 2xz, yy, 2yz, zz.
func hankel() (terms []lmi.Term) {
	for j, right := range quartic.Pairs {
		for i, left := range quartic.Pairs[:j+1] {
			v := pairs + quartic.Index(left.Times(right))
			terms = append(terms, lmi.Term{Row: i, Column: j, Variable: v, Coefficient: 1 / kernel.KurtosisFactor(v)})
		}
	}
	return terms
}

// Headroom returns the weights of the unknowns that make one coefficient of the
// quartic 3·D(q)·‖q‖² − V(q), on the scale of those of V. Where it is not
// negative, the signal falls up to bmax.
func Headroom(entry int) (weights [kernel.KurtosisUnknowns]float64) {
	weights[pairs+entry] = -1
	for pair, monomial := range quartic.Pairs {
		for k := range 3 {
			if monomial.Times(quartic.Of(k, k)) == quartic.Entries[entry] {
				weights[pair] -= 3.0 / 6
			}
		}
	}
	return weights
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
