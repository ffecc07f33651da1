package kurtosis

import (
	"slices"

	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/linalg/quartic"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// group is some of the volumes: a range of the table Groups; see kernel.GroupZero.
type group struct {
	b          *lane.Builder
	table      lane.Array
	first, end Int
}

func (r regression) group(index Int) group {
	return group{b: r.B, table: r.groups, first: r.groups.IntAt(index), end: r.groups.IntAt(index.Plus(1))}
}

func (g group) eachVolume(body func(v Int), carried ...lane.Variable) {
	g.b.For(g.first, g.end, carried, func(i Int) { body(g.table.IntAt(i)) })
}

// sumMonomials sets the moments and the sums of the current weights. It is most
// of a fit's work, and each kind of group does only what it must.
func (r regression) sumMonomials() {
	loose := r.group(lane.I(kernel.GroupLoose))
	r.weightedSums(r.moments, r.weights, 0, kernel.MonomialStrips, loose.eachVolume)
	r.weightedSums(r.sums, r.pulls, 0, kernel.CoefficientStrips, loose.eachVolume)

	// At b=0 every monomial but the first is zero.
	weight, pull := r.moments.At(Origin), r.sums.At(Origin)
	r.group(lane.I(kernel.GroupZero)).eachVolume(func(v Int) {
		weight, pull = weight.Add(r.weights.At(v)), pull.Add(r.pulls.At(v))
	}, &weight, &pull)
	r.moments.Write(0, weight)
	r.sums.Write(0, pull)

	EachIndex(r.B, Origin, r.shells, func(i Int) {
		shell := r.group(i.Plus(kernel.GroupShells))
		r.addShell(r.moments, r.weights, kernel.KurtosisMonomials, shell)
		r.addShell(r.sums, r.pulls, kernel.KurtosisMonomials[:coefficients], shell)
	})
}

// addShell adds Σ weights[v]·monomial over volumes of one b-value. There
// x² + y² + z² = b, so the sums of the highest degree give all the others, which
// halves the work. The monomials are in order of degree.
func (r regression) addShell(sums, weights lane.Array, monomials []quartic.Monomial, shell group) {
	degree := func(m quartic.Monomial) int { return m[0] + m[1] + m[2] }
	highest := degree(monomials[len(monomials)-1])
	lower := slices.IndexFunc(monomials, func(m quartic.Monomial) bool { return degree(m) == highest })
	add := func(i int, sum Value) {
		r.ofShell.Write(i, sum)
		sums.Write(i, sums.At(lane.I(i)).Add(sum))
	}

	for first := lower; first < len(monomials); {
		strip := first / width
		part := make(Vec, min((strip+1)*width, len(monomials))-first)
		shell.eachVolume(func(v Int) {
			part = part.AddScaled(weights.At(v), r.strip(lane.I(strip), v)[first%width:][:len(part)])
		}, &part)
		for i, sum := range part {
			add(first+i, sum)
		}
		first += len(part)
	}

	perB := r.bValue(r.groups.IntAt(shell.first)).Inv()
	for i, m := range slices.Backward(monomials[:lower]) {
		timesSquares := lane.NewVec(3, func(axis int) Value {
			return r.ofShell.At(lane.I(slices.Index(monomials, m.Times(quartic.Of(axis, axis)))))
		})
		add(i, timesSquares.Sum().Mul(perB))
	}
}
