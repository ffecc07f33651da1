// Package planted makes projection problems whose answers are known, for tests
// and benchmarks. It picks X ⪰ 0 and S ⪰ 0 with XS = 0 and sets C = MX − S,
// which makes X the answer.
package planted

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/linalg/svec"
)

// Spec describes a family of problems.
type Spec struct {
	Order int
	// The ranks of the answers cycle from MinRank to MaxRank.
	MinRank, MaxRank int
	// Each operator's condition number is drawn log-uniformly from this range.
	MinCondition, MaxCondition float64
	// M and C are each scaled by up to 10^±Decades.
	Decades float64
	// Degenerate shrinks one eigenvalue of X or S by up to 1e-16.
	Degenerate bool
	// Shared makes one operator for all problems.
	Shared bool
}

// Batch is a set of problems with their answers.
type Batch struct {
	Order                       int
	Size                        int // of an answer
	Operators, Targets, Answers []float64
	// Unconstrained holds each M⁻¹C, against which errors are measured.
	Unconstrained []float64
}

// Make returns n problems, which depend only on the arguments.
func Make(spec Spec, n int, seed uint64) *Batch {
	rng := rand.New(rand.NewPCG(seed, 0))
	m, k := spec.Order, svec.Len(spec.Order)
	b := &Batch{
		Order: m, Size: k, Targets: make([]float64, n*k), Answers: make([]float64, n*k),
		Unconstrained: make([]float64, n*k),
	}
	op, frame := newOperator(k), newBasis(m)
	x, s := make([]float64, m), make([]float64, m)
	for p := range n {
		if p == 0 || !spec.Shared {
			op.draw(rng, spec)
			b.Operators = append(b.Operators, op.matrix...)
		}
		size := math.Pow(10, spec.Decades*(2*rng.Float64()-1)) // of C
		rank := spec.MinRank + p%(spec.MaxRank-spec.MinRank+1)
		for i := range m {
			x[i], s[i] = 0, size*(0.05+rng.Float64())
			if i < rank {
				x[i], s[i] = s[i]/op.scale, 0
			}
		}
		if spec.Degenerate {
			i, shrink := rng.IntN(m), math.Pow(10, -16*rng.Float64())
			x[i], s[i] = x[i]*shrink, s[i]*shrink
		}

		frame.draw(rng)
		answer, target := b.Answers[p*k:][:k], b.Targets[p*k:][:k]
		frame.compose(answer, x)
		frame.compose(target, s)
		op.aimAt(answer, target, b.Unconstrained[p*k:][:k])
	}
	return b
}

// Errors returns the error of answer p in x, relative to the unconstrained
// minimum, in the Euclidean norm and in the norm of its operator.
func (b *Batch) Errors(x []float64, p int) (euclidean, weighted float64) {
	k := b.Size
	m, free := b.Operators[p*k*k%len(b.Operators):][:k*k], b.Unconstrained[p*k:][:k]
	miss := floats.SubTo(make([]float64, k), x[p*k:][:k], b.Answers[p*k:][:k])
	var form float64
	for i, e := range miss {
		form += e * floats.Dot(m[i*k:][:k], miss)
	}
	return floats.Norm(miss, 2) / floats.Norm(free, 2),
		math.Sqrt(math.Abs(form) / floats.Dot(free, b.Targets[p*k:][:k]))
}

// basis is a list of orthonormal vectors.
type basis [][]float64

func newBasis(n int) basis {
	b := make(basis, n)
	for i := range b {
		b[i] = make([]float64, n)
	}
	return b
}

func (b basis) draw(rng *rand.Rand) {
	for i, v := range b {
		for j := range v {
			v[j] = rng.NormFloat64()
		}
		for range 2 { // twice is enough for orthogonality to rounding
			for _, u := range b[:i] {
				floats.AddScaled(v, -floats.Dot(u, v), u)
			}
		}
		floats.Scale(1/math.Sqrt(floats.Dot(v, v)), v)
	}
}

func (b basis) entry(i, j int, values []float64) float64 {
	var sum float64
	for l, v := range b {
		sum += values[l] * (v[i] * v[j])
	}
	return sum
}

// compose writes the svec of the matrix with these eigenvectors and values.
func (b basis) compose(dst, values []float64) {
	for j := range b {
		for i := range j {
			dst[svec.Len(j)+i] = math.Sqrt2 * b.entry(i, j, values)
		}
		dst[svec.Len(j)+j] = b.entry(j, j, values)
	}
}

type operator struct {
	vectors        basis
	values, matrix []float64
	scale          float64 // the largest value
}

func newOperator(k int) *operator {
	return &operator{vectors: newBasis(k), values: make([]float64, k), matrix: make([]float64, k*k)}
}

func (o *operator) draw(rng *rand.Rand, spec Spec) {
	k := len(o.values)
	condition := spec.MinCondition * math.Pow(spec.MaxCondition/spec.MinCondition, rng.Float64())
	o.scale = math.Pow(10, spec.Decades*(2*rng.Float64()-1))
	for i := range o.values {
		o.values[i] = o.scale * math.Pow(condition, -rng.Float64())
	}
	o.values[k-1], o.values[0] = o.scale/condition, o.scale
	o.vectors.draw(rng)
	for j := range k {
		for i := range j + 1 {
			o.matrix[i*k+j] = o.vectors.entry(i, j, o.values)
			o.matrix[j*k+i] = o.matrix[i*k+j]
		}
	}
}

// aimAt turns the gradient that an answer shall have into the target that gives
// it, and writes the unconstrained minimum.
func (o *operator) aimAt(answer, target, unconstrained []float64) {
	k := len(answer)
	for i := range k {
		target[i] = floats.Dot(o.matrix[i*k:][:k], answer) - target[i]
	}
	for i, v := range o.vectors {
		floats.AddScaled(unconstrained, floats.Dot(v, target)/o.values[i], v)
	}
}
