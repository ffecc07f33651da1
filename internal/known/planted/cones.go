package planted

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/svec"
)

// Set is a convex set in which answers can be planted.
type Set interface {
	// Size returns the length of its points.
	Size() int
	// plant returns a point of the set, and an inward normal there: a vector
	// whose product with the set's points is least at that one.
	plant(d dice) (x, normal []float64)
}

// dice draws the parts of an answer.
type dice struct {
	*rand.Rand
	degenerate bool
}

// amount returns a slack or a multiplier. A degenerate one may be as good as zero.
func (d dice) amount() float64 {
	amount := 0.05 + 0.9*d.Float64()
	if d.degenerate && d.IntN(4) == 0 {
		amount *= math.Pow(10, -16*d.Float64())
	}
	return amount
}

// between returns a point of [0, 1] and an inward normal there.
func (d dice) between() (x, normal float64) {
	switch d.IntN(4) {
	case 0:
		return 0, d.amount()
	case 1:
		return 1, -d.amount()
	case 2:
		return d.amount(), 0
	}
	return 1 - d.amount(), 0
}

func (d dice) frame(order int) basis {
	frame := newBasis(order)
	frame.draw(d.Rand)
	return frame
}

func (b basis) svec(values []float64) []float64 {
	v := make([]float64, svec.Len(len(b)))
	b.compose(v, values)
	return v
}

// In returns n problems whose answers lie in a set. Of the spec it reads the
// conditions, Degenerate, Shared, and Decades, which scales M and c together.
func In(set Set, spec Spec, n int, seed uint64) *Batch {
	d, k := dice{rand.New(rand.NewPCG(seed, 0)), spec.Degenerate}, set.Size()
	b := &Batch{Size: k, Unconstrained: make([]float64, n*k)}
	op := newOperator(k)
	for p := range n {
		if p == 0 || !spec.Shared {
			op.draw(d.Rand, spec)
			b.Operators = append(b.Operators, op.matrix...)
		}
		x, target := set.plant(d)
		// From a push that matters only along M's weakest axis to one that rivals x along its strongest.
		floats.Scale(op.values[d.IntN(k)], target)
		op.aimAt(x, target, b.Unconstrained[p*k:][:k])
		b.Answers, b.Targets = append(b.Answers, x...), append(b.Targets, target...)
	}
	return b
}

// ConeError returns the error of answer p in x as batch.Solve measures it.
func (b *Batch) ConeError(x []float64, p int) float64 {
	k := b.Size
	m := b.Operators[p*k*k%len(b.Operators):][:k*k]
	norm := func(v []float64) float64 {
		form := 0.0
		for i, entry := range v[:k] {
			form += entry * floats.Dot(m[i*k:][:k], v[:k])
		}
		return math.Sqrt(math.Abs(form))
	}
	miss := floats.SubTo(make([]float64, k), x[p*k:][:k], b.Answers[p*k:][:k])
	size := max(norm(x[p*k:]), math.SmallestNonzeroFloat64)
	for i, c := range b.Targets[p*k:][:k] {
		size = max(size, math.Abs(c)/math.Sqrt(m[i*k+i]))
	}
	return norm(miss) / size
}

// Orthant is the vectors of that many non-negative entries.
type Orthant int

// Size implements Set.
func (o Orthant) Size() int { return int(o) }

func (o Orthant) plant(d dice) (x, normal []float64) {
	x, normal = make([]float64, o), make([]float64, o)
	for i := range x {
		if d.IntN(2) == 0 {
			x[i] = d.amount()
		} else {
			normal[i] = d.amount()
		}
	}
	return x, normal
}

// Between is the matrices, in svec, whose eigenvalues lie between two bounds.
type Between struct {
	Order        int
	Lower, Upper float64
}

// Size implements Set.
func (b Between) Size() int { return svec.Len(b.Order) }

func (b Between) plant(d dice) (x, normal []float64) {
	values, normals, width := make([]float64, b.Order), make([]float64, b.Order), b.Upper-b.Lower
	for i := range values {
		share, push := d.between()
		values[i], normals[i] = b.Lower+share*width, push*width
	}
	frame := d.frame(b.Order)
	return frame.svec(values), frame.svec(normals)
}

// Correlations is the correlation matrices of that order, in svec.
type Correlations int

// Size implements Set.
func (c Correlations) Size() int { return svec.Len(int(c)) }

func (c Correlations) plant(d dice) (x, normal []float64) {
	order := int(c)
	values, normals := make([]float64, order), make([]float64, order)
	values[0] = 1
	for i := 1; i < order; i++ {
		if d.IntN(2) == 0 {
			values[i] = d.amount()
		} else {
			normals[i] = d.amount()
		}
	}
	// Scaling a covariance to a unit diagonal scales its normal the other way.
	frame := d.frame(order)
	covariance, push := svec.Matrix(frame.svec(values)), svec.Matrix(frame.svec(normals))
	var correlation, scaledPush mat.Dense
	spread := func(i, j int) float64 { return math.Sqrt(covariance.At(i, i) * covariance.At(j, j)) }
	correlation.Apply(func(i, j int, entry float64) float64 { return entry / spread(i, j) }, covariance)
	scaledPush.Apply(func(i, j int, entry float64) float64 { return entry * spread(i, j) }, push)
	return svec.Of(&correlation), svec.Of(&scaledPush)
}
