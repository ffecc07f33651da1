package kurtosis

import (
	"slices"

	"github.com/conefit/conefit/internal/engine/kernel"
	cones "github.com/conefit/conefit/internal/engine/kurtosis"
	"github.com/conefit/conefit/internal/linalg/quartic"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// perBlock is scratch memory with the same number of rows for each block of a form.
type perBlock struct {
	rows lane.Array
	size int
}

// newPerBlock starts as zeros, which is what the blocks that a cone lacks contribute.
func newPerBlock(b *lane.Builder, size int) perBlock {
	p := perBlock{b.Scratch(lane.I(mostBlocks * size)), size}
	EachIndex(b, Origin, lane.I(mostBlocks*size), func(i Int) { p.rows.Set(i, Zero) })
	return p
}

func (p perBlock) of(k block) lane.Array { return p.rows.From(k.index.Times(p.size)) }

func (p perBlock) read(index int) Vec { return p.rows.Read(index*p.size, p.size) }

// newton is the Newton system in pieces. Each Gram matrix eliminates its own
// auxiliaries, which leaves a system in the 21 unknowns alone.
type newton struct {
	// What each block adds to the matrix and to the right-hand side, in its local variables.
	gramStiffness, gramPull     perBlock
	matrixStiffness, matrixPull perBlock
	// The auxiliaries' own matrix as L·D·Lᵀ, and L⁻¹ times their coupling and their pull.
	factors, coupling, auxiliaryPull perBlock
}

func newNewton(b *lane.Builder) newton {
	triangle := func(order int) int { return PackedIndex(0, order) }
	return newton{
		gramStiffness:   newPerBlock(b, triangle(quartic.Len)),
		gramPull:        newPerBlock(b, quartic.Len),
		matrixStiffness: newPerBlock(b, triangle(pairs)),
		matrixPull:      newPerBlock(b, pairs),
		factors:         newPerBlock(b, triangle(pairs)),
		coupling:        newPerBlock(b, quartic.Len*pairs),
		auxiliaryPull:   newPerBlock(b, pairs),
	}
}

func (s system) Factor(directions func(solve func())) {
	s.eachMatrix(func(k block) {
		w, z := k.dual(s.inverse), k.dual(s.Z)
		s.matrixStiffness.of(k).Write(0, Triangle(pairs, func(a, b int) Value { return k.stiffness(w, z, a, b) })...)
	})
	s.eachGram(s.eliminateAuxiliaries)
	f := FactorLDLOf(unknowns, s.assemble())
	directions(func() { s.solve(f) })
}

func (s system) eliminateAuxiliaries(k block) {
	w, z := k.dual(s.inverse), k.dual(s.Z)
	entry := func(a, b int, extra Value) Value {
		sum := k.stiffness(w, z, a, b).Add(extra)
		if a == b {
			return s.Stiffen(sum)
		}
		return sum
	}
	own := Unpack(s.matrixStiffness.read(ofA))
	f := FactorLDLOf(pairs, func(a, b int) Value { return entry(quartic.Len+a, quartic.Len+b, own[a][b]) })
	f.Write(s.factors.of(k))

	var coupling Matrix
	for j := range quartic.Len {
		column := f.Forward(lane.NewVec(pairs, func(a int) Value { return entry(j, quartic.Len+a, Zero) }))
		s.coupling.of(k).Write(j*pairs, column...)
		coupling = append(coupling, column)
	}
	for j := range quartic.Len {
		scaled := times(coupling[j], f.Inverse)
		for i := range j + 1 {
			reduced := entry(i, j, Zero)
			for a, x := range s.coupling.of(k).Read(i*pairs, pairs) {
				reduced = reduced.Sub(x.Mul(scaled[a]))
			}
			s.gramStiffness.of(k).Write(PackedIndex(i, j), reduced)
		}
	}
}

// headroomColumn returns how the second quartic follows one unknown.
func headroomColumn(unknown int) Vec {
	return lane.NewVec(quartic.Len, func(entry int) Value { return lane.Const(cones.Headroom(entry)[unknown]) })
}

// assemble returns the entries j ≤ i of the system in the unknowns.
func (s system) assemble() func(i, j int) Value {
	first, second := Unpack(s.gramStiffness.read(0)), Unpack(s.gramStiffness.read(1))
	ofTensor := Unpack(s.matrixStiffness.read(ofD))
	return func(i, j int) Value {
		sum := s.M.At(lane.I(i), lane.I(j))
		switch {
		case j >= pairs: // the second quartic is −V here
			sum = sum.Add(first[i-pairs][j-pairs]).Add(second[i-pairs][j-pairs])
		case i >= pairs:
			sum = sum.Sub(second[i-pairs].Dot(headroomColumn(j)))
		default:
			sum = sum.Add(headroomColumn(i).Dot(second.Apply(headroomColumn(j))))
			sum = sum.Add(ofTensor[i][j].Times(1 / (kernel.KurtosisFactor(i) * kernel.KurtosisFactor(j))))
		}
		if i == j {
			return s.Stiffen(sum)
		}
		return sum
	}
}

// solve finds Δy and ΔS, with the factors of the system in the unknowns.
func (s system) solve(f LDL) {
	couplingOf := func(k block) Matrix {
		return slices.Collect(slices.Chunk(s.coupling.of(k).Read(0, quartic.Len*pairs), pairs))
	}
	s.eachMatrix(func(k block) { s.matrixPull.of(k).Write(0, k.adjoint(k.read(s.Aim))...) })
	s.eachGram(func(k block) {
		pull, own := k.adjoint(k.read(s.Aim)), ReadLDL(s.factors.of(k), pairs)
		forward := own.Forward(pull[quartic.Len:].Add(s.matrixPull.read(ofA)))
		s.auxiliaryPull.of(k).Write(0, forward...)
		s.gramPull.of(k).Write(0, pull[:quartic.Len].Sub(couplingOf(k).Apply(times(forward, own.Inverse)))...)
	})

	first, second, ofTensor := s.gramPull.read(0), s.gramPull.read(1), s.matrixPull.read(ofD)
	dx := f.Solve(lane.NewVec(unknowns, func(i int) Value {
		sum := s.DY.At(lane.I(i)).Add(second.Dot(headroomColumn(i)))
		if i < pairs {
			return sum.Add(ofTensor[i].Times(1 / kernel.KurtosisFactor(i)))
		}
		return sum.Add(first[i-pairs])
	}))
	s.DY.Write(0, dx...)

	s.setLocals(dx)
	s.eachGram(func(k block) {
		change, rest := s.quarticOf(k), s.auxiliaryPull.of(k).Read(0, pairs)
		for j, column := range couplingOf(k) {
			rest = rest.Sub(column.Scale(change[j]))
		}
		da := ReadLDL(s.factors.of(k), pairs).Backward(rest)
		k.auxiliaries(s.DY).Write(0, da...)
		k.write(s.DS, k.image(slices.Concat(change, da)))
	})
	s.matrixImages(s.DS, s.DY)
}
