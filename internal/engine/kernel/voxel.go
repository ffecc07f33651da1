package kernel

// Unknowns counts those of a tensor fit: D in svec, then log S0.
const Unknowns = Svec + 1

// Entries of the design table, for each volume. With a = −b·svec(ggᵀ), the
// model is log S = log S0 + ⟨a, D⟩.
const (
	DesignRow     = 0                       // a
	DesignMoments = DesignRow + Svec        // the distinct products of two entries of a
	DesignInverse = DesignMoments + Moments // this volume's column of the pseudo-inverse
	DesignEntries = DesignInverse + Unknowns
	Moments       = 15
)

// VarianceLimit is how much leaving out samples may raise the variance of a fit
// before the rest are held not to determine it.
const VarianceLimit = 1e3

// DtifitFloor is the share of S0 to which FSL's dtifit raises lower samples.
const DtifitFloor = 0.01

// OneShellRatio is the smallest min(b)/max(b) that jitter within a shell explains.
const OneShellRatio = 0.85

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

// Values of VoxelStatus: a sum of the first five, or one of the last
// three. With NeedsLastPass the voxel holds the model that gives that pass its
// weights: the scaled tensor in svec, then log S0 less that of the peak.
const (
	VoxelConstrained = 1 << iota
	VoxelDropped
	VoxelNotFitted
	VoxelUncertified
	VoxelLinear
	NeedsFloat64  = -1
	NeedsLastPass = -2
	NeedsLinear   = -3 // a fit of the signal itself has not settled
)

// Rows that complete a voxel from the answer X to its problem, which is the
// tensor less its least allowed value. log S0 is Base − ⟨Mean, X⟩.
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
	DescentMisfit  = DescentModel + Unknowns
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
