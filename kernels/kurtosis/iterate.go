package kurtosis

import (
	"slices"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	cones "github.com/conefit/conefit/internal/engine/kurtosis"
	"github.com/conefit/conefit/internal/linalg/quartic"
	"github.com/conefit/conefit/kernels/cone"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

const (
	pairs      = kernel.Svec // the entries of D, and the auxiliaries of a quartic
	mostBlocks = 2           // of either form, in a cone
	// The 3×3 blocks, where a cone has them.
	ofD, ofA = 0, 1
)

// system is the cone.System of every kurtosis cone. These are made of the same
// two forms of block, which it unrolls once and loops over: Gram matrices, whose
// local variables are a quartic and its own auxiliaries, and then 3×3 matrices.
type system struct {
	cone.Path
	gram, matrix       form
	quartics, matrices Int
	inverse            lane.Array // S⁻¹, as a Z
	// The local variables of the latest point or direction, without the auxiliaries.
	quarticLocals, matrixLocals lane.Array
	newton
}

// Iterate is cone.Iterate for a kurtosis cone. In float64 it writes the points of
// the cone's general form, whose rows are its own times Rescale.
func Iterate(b *lane.Builder) {
	convex := cones.Convex()
	s := system{
		gram:     formOf(convex.Blocks[0], pairs),
		matrix:   formOf(convex.Blocks[convex.Quartics+ofA], unknowns),
		quartics: b.Int("Quartics"), matrices: b.Int("Matrices"),
		quarticLocals: b.Scratch(lane.I(mostBlocks * quartic.Len)),
		matrixLocals:  b.Scratch(lane.I(mostBlocks * pairs)),
		newton:        newNewton(b),
	}
	s.Path = cone.NewPath(cone.Sizes{
		Space:     Space{B: b, Size: lane.I(unknowns), Triangles: b.IntTable("Triangles")},
		Variables: s.quartics.Times(pairs).Plus(unknowns),
		Entries:   s.quartics.Times(s.gram.entries()).Add(s.matrices.Times(s.matrix.entries())),
	})
	s.inverse = s.NewList()
	s.Follow(s)

	points := b.Planes("Points", b.Type())
	if b.Type() == device.Float32 {
		s.Save(points)
		return
	}
	rescale := b.Table("Rescale")
	write := func(row Int, v Value) { points.Set(row, v.Mul(rescale.At(row))) }
	EachIndex(b, Origin, s.Variables, func(i Int) { write(i, s.Y.At(i)) })
	writeBlock := func(k block, first Int) {
		for i, entry := range k.dual(s.Z).Flat() {
			write(first.Add(k.index.Times(k.order*k.order)).Plus(i), entry)
		}
	}
	s.eachGram(func(k block) { writeBlock(k, s.Variables) })
	s.eachMatrix(func(k block) { writeBlock(k, s.Variables.Add(s.quartics.Times(pairs*pairs))) })
}

func (s system) eachGram(body func(block), carried ...lane.Variable) {
	s.B.For(Origin, s.quartics, carried, func(i Int) { body(block{s.gram, i, i.Times(s.gram.entries())}) })
}

func (s system) eachMatrix(body func(block), carried ...lane.Variable) {
	first := s.quartics.Times(s.gram.entries())
	s.B.For(Origin, s.matrices, carried, func(i Int) { body(block{s.matrix, i, first.Add(i.Times(pairs))}) })
}

func (s system) eachBlock(body func(block), carried ...lane.Variable) {
	s.eachGram(body, carried...)
	s.eachMatrix(body, carried...)
}

// auxiliaries returns those of a Gram matrix, in a point or a direction.
func (k block) auxiliaries(y lane.Array) lane.Array {
	return y.From(k.index.Times(pairs).Plus(unknowns))
}

// headroom returns the second quartic of the bounded cone.
func headroom(x Vec) Vec {
	return lane.NewVec(quartic.Len, func(entry int) Value {
		weights := cones.Headroom(entry)
		return x.Dot(constants(weights[:]))
	})
}

// setLocals gives every block its local variables, but for the auxiliaries.
func (s system) setLocals(x Vec) {
	s.quarticLocals.Write(0, slices.Concat(x[pairs:], headroom(x))...)
	d := lane.NewVec(pairs, func(i int) Value { return x[i].Times(1 / kernel.KurtosisFactor(i)) })
	s.matrixLocals.Write(ofD*pairs, d...)
}

func (s system) quarticOf(k block) Vec {
	return s.quarticLocals.From(k.index.Times(quartic.Len)).Read(0, quartic.Len)
}

// matrixImages completes G(y) in a list, once the locals and the auxiliaries are set.
func (s system) matrixImages(list, y lane.Array) {
	s.matrixLocals.Write(ofA*pairs, y.Read(unknowns, pairs)...)
	s.eachMatrix(func(k block) { k.write(list, k.image(s.matrixLocals.From(k.index.Times(pairs)).Read(0, pairs))) })
}

func (s system) Order() (order Value) {
	s.eachBlock(func(k block) { order = order.Plus(float64(k.order)) }, &order)
	return order
}

// Start takes an isotropic D, and half the V that it allows. A is near the middle
// of its range: that of the convex cone if it has a block, and else of the Gram matrix.
func (s system) Start() {
	const v, freeA, definiteA = 1.5, -7.0 / 12, 1.0 / 3
	for i, entry := range slices.Concat(identity(), isotropic().Scale(lane.Const(v))) {
		s.Y.Write(i, entry.Times(kernel.KurtosisFactor(i)))
	}
	scale := s.Squares(s.Y).Sqrt().Inv()
	s.Fill(s.Y, func(i Int) Value { return s.Y.At(i).Mul(scale) })
	a := lane.Const(v * freeA)
	s.B.For(lane.I(ofA), s.matrices, lane.Carry(&a), func(Int) { a = lane.Const(v * definiteA) })
	s.eachGram(func(k block) { k.auxiliaries(s.Y).Write(0, identity().Scale(a.Mul(scale))...) })
}

func (s system) Slack() {
	s.setLocals(s.Y.Read(0, unknowns))
	s.eachGram(func(k block) {
		k.write(s.S, k.image(slices.Concat(s.quarticOf(k), k.auxiliaries(s.Y).Read(0, pairs))))
	})
	s.matrixImages(s.S, s.Y)
}

func (s system) Invert() {
	s.eachBlock(func(k block) { k.write(s.inverse, timesOffDiagonal(inverseOf(Unpack(k.read(s.S))), 2)) })
}

func (s system) Inverse(i Int) Value { return s.inverse.At(i) }

func (s system) LessProduct(out lane.Array, from func(Int) Value, right lane.Array) {
	s.eachBlock(func(k block) {
		var half Matrix // by columns
		ds := Unpack(k.read(s.DS))
		for _, column := range k.dual(right) {
			half = append(half, ds.Apply(column))
		}
		w := k.dual(s.inverse)
		for j := range k.order {
			for i := range j + 1 {
				product := w[i].Dot(half[j])
				if i != j {
					product = product.Add(w[j].Dot(half[i]))
				}
				place := k.start.Plus(PackedIndex(i, j))
				out.Set(place, from(place).Sub(product))
			}
		}
	})
}

func (s system) Inside(length Value) Mask {
	var failures Value
	s.eachBlock(func(k block) {
		primal := FactorLDL(Unpack(k.read(s.S).AddScaled(length, k.read(s.DS))))
		dual := FactorLDL(Unpack(timesOffDiagonal(k.read(s.Z).AddScaled(length, k.read(s.DZ)), 0.5)))
		failures = primal.Definite().And(dual.Definite()).Select(failures, One)
	}, &failures)
	return failures.Equal(Zero)
}
