// Package kernel names the generated kernels and the layout of their planes.
// The arithmetic is in the kernels folder at the project's root.
package kernel

import "github.com/conefit/conefit/internal/engine/device"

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

// Rows of a start for the 3×3 polish: the eigendecomposition of X − S. At any
// order a start is X − S in svec, and then the iterations that it took.
const (
	StartValues  = 0
	StartVectors = StartValues + 3
	StartRows    = StartVectors + 9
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

// Entries of the design table, for each volume. With a = −b·svec(ggᵀ), the
// model is log S = log S0 + ⟨a, D⟩.
const (
	DesignRow     = 0                        // a
	DesignMoments = DesignRow + Svec         // the distinct products of two entries of a
	DesignInverse = DesignMoments + Moments  // this volume's column of the pseudo-inverse
	DesignEntries = DesignInverse + Svec + 1 // the unknowns are D, then log S0
	Moments       = 15
)

// DtifitFloor is the share of S0 to which FSL's dtifit raises lower samples.
const DtifitFloor = 0.01

// Moment returns which moment a[i]·a[j] is a multiple of, and the factor. The
// moments are b²·gxᵖ·gyᑫ·gzʳ with p + q + r = 4, so 15 serve for 21 products.
func Moment(i, j int) (index int, factor float64) {
	const root2 = 1.4142135623730951
	yPower, zPower := [Svec]int{0, 1, 2, 0, 1, 0}, [Svec]int{0, 0, 0, 1, 1, 2}
	weight := [Svec]float64{1, root2, 1, root2, root2, 1}
	q, r := yPower[i]+yPower[j], zPower[i]+zPower[j]
	return (q+r)*(q+r+1)/2 + r, weight[i] * weight[j]
}

// Rows of a fitted voxel.
const (
	VoxelTensor  = 0 // xx, xy, xz, yy, yz, zz
	VoxelS0      = VoxelTensor + 6
	VoxelModelS0 = VoxelS0 + 1      // before dtifit's rule raises it
	VoxelFloor   = VoxelModelS0 + 1 // what lower samples counted as, or zero
	VoxelStatus  = VoxelFloor + 1
	VoxelRows    = VoxelStatus + 1
)

// Values of VoxelStatus: a sum of the first four, or one of the last
// two. With NeedsLastPass the voxel holds the model that gives that pass its
// weights: the scaled tensor in svec, then log S0 less that of the peak.
const (
	VoxelConstrained = 1 << iota
	VoxelDropped
	VoxelNotFitted
	VoxelUncertified
	NeedsFloat64  = -1
	NeedsLastPass = -2
)

// Rows that complete a voxel from its constrained tensor D. log S0 is
// Base − ⟨Mean, D⟩.
const (
	InterceptMean    = 0
	InterceptBase    = InterceptMean + Svec
	InterceptLeastS0 = InterceptBase + 1
	InterceptFloor   = InterceptLeastS0 + 1
	InterceptStatus  = InterceptFloor + 1
	InterceptRows    = InterceptStatus + 1
)

// Rows of the best point so far in a fit of the signal itself.
const (
	DescentModel   = 0 // the tensor in svec, then log S0 less that of the peak
	DescentMisfit  = DescentModel + Svec + 1
	DescentOutcome = DescentMisfit + 1 // Open until it has converged
	DescentRows    = DescentOutcome + 1
)

// Rows of the measures derived from a tensor.
const (
	MeasureFA      = 0
	MeasureMD      = MeasureFA + 1
	MeasureMO      = MeasureMD + 1
	MeasureRD      = MeasureMO + 1
	MeasureValues  = MeasureRD + 1     // largest first
	MeasureVectors = MeasureValues + 3 // x, y, z of each in turn
	MeasureColour  = MeasureVectors + 9
	MeasureShapes  = MeasureColour + 3 // linear, planar, spherical
	MeasureRows    = MeasureShapes + 3
)

// Flag returns a truth value as a kernel's real argument.
func Flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}
