package iqep

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// The finished matrices are the analytical ones plus changes, and never the result
// of a change of coordinates, whose rounding would swamp the energy of a low mode.
// What rounding remains is measured by anchor, and the next round removes it.

// anchor makes the block's share that of its finished matrix, computed accurately.
func (b *block) anchor(shapes *mat.Dense) {
	actual := b.frame.modalForces(compensatedProduct(b.finished, shapes))
	floats.Scale(1/b.scale, dense.Data(actual))
	floats.Sub(dense.Data(actual), dense.Data(b.share))
	floats.Add(dense.Data(b.start), dense.Data(actual))
}

// lift turns columns in the block's coordinates into the model's forces.
func (b *block) lift(a *mat.Dense) *mat.Dense { return b.frame.forces(b.weighted(a)) }

// freeRigidBodies projects the finished matrix, in the weighted norm, on those that
// give the rigid shapes no force. With u·wᵀ the projection on those shapes and
// g = K·u, that subtracts g·wᵀ + w·gᵀ − w·uᵀg·wᵀ.
func (b *block) freeRigidBodies(u, work *mat.Dense) {
	e := b.engine
	w := b.lift(b.rigid)
	var inverse mat.Dense
	_ = inverse.Inverse(e.Product(u.T(), w)) // an ill-conditioned one shows in the verdict
	w = e.Product(w, &inverse)
	g := compensatedProduct(b.finished, u)
	e.Multiply(g, -0.5, w, e.Product(u.T(), g), 1)
	e.Multiply(work, -2, g, w.T(), 0)
	b.addToFinished(work)
}

// commit adds to the finished matrix what has changed since the last commit, for the
// multipliers y that were last evaluated.
func (b *block) commit(y, work *mat.Dense) {
	e := b.engine
	b.committed.Sub(y, b.committed)
	b.leftTransposed(b.v, b.committed)
	b.committed.Copy(y)
	e.Multiply(work, b.scale, b.lift(b.v), b.lift(b.right).T(), 0)

	// The projection removes a negative part, which is adding clipped·clippedᵀ.
	if b.clipped != nil {
		e.Multiply(work, -b.scale, b.clipped, b.clipped.T(), 1)
		b.clipped = nil
	}
	if b.negative > 0 {
		b.clipped = b.lift(b.negativeRoot())
		e.Multiply(work, b.scale, b.clipped, b.clipped.T(), 1)
	}
	b.addToFinished(work)
}

func (b *block) addToFinished(change *mat.Dense) {
	symmetrise(change)
	floats.Add(dense.Data(b.finished), dense.Data(change))
}

// symmetrise replaces a square matrix by its symmetric part.
func symmetrise(a *mat.Dense) {
	n, _ := a.Dims()
	x := dense.Data(a)
	for i := range n {
		for j := range i {
			x[i*n+j] = 0.5 * (x[i*n+j] + x[j*n+i])
			x[j*n+i] = x[i*n+j]
		}
	}
}
