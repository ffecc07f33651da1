package kernel

import "github.com/conefit/conefit/internal/device"

// Sizes of a symmetric 3×3 matrix in svec, and of the upper triangle of an
// operator on such matrices, column by column.
const (
	Svec   = 6
	Packed = Svec * (Svec + 1) / 2
)

// Rows of a 3×3 problem: minimise ½⟨X, MX⟩ − ⟨C, X⟩ over X ⪰ 0. Other orders
// have the same parts in the same sequence.
const (
	ProblemM    = 0
	ProblemC    = ProblemM + Packed
	ProblemRows = ProblemC + Svec
)

// Rows that follow a scaled problem, whose M has a mean diagonal of one and
// whose ⟨C, M⁻¹C⟩ is one.
const (
	ScalingFactor  = iota // turns the scaled X into the original
	ScalingNoise          // the residual's rounding error, per unit of ‖X‖ + 1
	ScalingStretch        // turns a bound in the M-norm into the residual
	ScalingRows
)

// Rows of a guess that a 3×3 problem's X, or else its S, is a multiple of uuᵀ.
const (
	GuessDirection = 0                  // u
	GuessIsDual    = GuessDirection + 3 // one for S
	GuessRows      = GuessIsDual + 1
)

// Rows of a start for the 3×3 polish: the eigendecomposition of X − S. At any
// order a start is X − S in svec, and then the rows below.
const (
	StartValues  = 0
	StartVectors = StartValues + 3
	StartRows    = StartVectors + 9
)

// Rows that follow the X − S of a start, at any order.
const (
	AfterStartSteps = iota // the iterations that it took
	AfterStartRows
)

// Rows that follow the X of an answer.
const (
	AfterXResidual = iota
	AfterXOutcome
	AfterXRows
)

// Rows of a 3×3 answer.
const (
	AnswerX        = 0
	AnswerResidual = Svec + AfterXResidual
	AnswerOutcome  = Svec + AfterXOutcome
	AnswerRows     = Svec + AfterXRows
)

// Triangles puts on a queue the table that kernels of any order use to index
// triangles: j(j+1)/2 for j up to the given size.
func Triangles(q device.Queue, size int) device.Planes {
	starts := make([]int32, size+1)
	for j := range starts {
		starts[j] = int32(j * (j + 1) / 2)
	}
	return device.NewTable(q, starts)
}

// Values of AnswerOutcome. Whether an answer is certified depends on its
// residual alone.
const (
	Open     = iota // more work could improve it
	Interior        // the unconstrained minimum
	Boundary        // the constraint is active
	Invalid         // not finite, or M is not positive definite
)
