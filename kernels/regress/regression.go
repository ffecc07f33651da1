package regress

import (
	"math"
	"slices"

	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// Scan is a voxel's samples and the design that explains them.
type Scan struct {
	B                *lane.Builder
	Design           lane.Array
	Volumes          lane.Int
	samples          lane.Array
	slope, intercept Value
}

// DeclareScan declares the arguments that every fit takes.
func DeclareScan(b *lane.Builder) Scan {
	return Scan{
		B:         b,
		samples:   b.Planes("Samples", lane.AnyType),
		Design:    b.Table("Design"),
		Volumes:   b.Int("Volumes"),
		slope:     b.Real("Slope"),
		intercept: b.Real("Intercept"),
	}
}

// EachVolume runs body for each volume. It must list the variables that body assigns.
func (s Scan) EachVolume(body func(v lane.Int), carried ...lane.Variable) {
	s.B.For(lane.I(0), s.Volumes, carried, body)
}

// Signal returns a volume's sample, scaled.
func (s Scan) Signal(v lane.Int) Value { return s.samples.At(v).Mul(s.slope).Add(s.intercept) }

// Entries returns some of a volume's entries in the design; see kernel.DesignRow.
func (s Scan) Entries(v lane.Int, first, count int) Vec {
	return s.Design.From(v.Times(kernel.DesignEntries)).Read(first, count)
}

// BValue returns a volume's scaled b-value, which is minus the trace of its row.
func (s Scan) BValue(v lane.Int) Value {
	return Smat(s.Entries(v, kernel.DesignRow, kernel.Svec)).Diagonal().Sum().Neg()
}

// Usable is set where a signal has a log.
func Usable(signal Value) Mask { return signal.Above(0).And(signal.Finite()) }

// Floored returns a sample as it is fitted, or zero if it is left out.
func Floored(signal, floor Value) Value { return signal.Finite().Select(signal.Max(floor), Zero) }

// Model is log S = logS0 + ⟨a, tensor⟩, with b scaled to order one.
type Model struct {
	Tensor Vec
	LogS0  Value
}

// ModelOf undoes Unknowns.
func ModelOf(unknowns Vec) Model { return Model{unknowns[:kernel.Svec], unknowns[kernel.Svec]} }

// Unknowns lists the tensor in svec, then log S0.
func (m Model) Unknowns() Vec { return append(slices.Clone(m.Tensor), m.LogS0) }

// Predict returns the log signal for the design's row a.
func (m Model) Predict(a Vec) Value {
	return append(Vec{m.LogS0}, m.Tensor...).Dot(append(Vec{One}, a...))
}

// NormalEquations are those of a weighted fit, with log S0 eliminated.
type NormalEquations struct {
	M     Matrix // the weighted covariance of the design's rows
	Mean  Vec    // their weighted mean
	Total Value  // of the weights
}

// weightedSums returns Σ weights[v]·entry over the volumes, for a range of the
// design's entries. It takes them in groups that fit AVX2's registers, for two
// vectors at a time, which then share each entry's load.
func (s Scan) weightedSums(weights lane.Array, first, count int) Vec {
	const group = 7
	var sums Vec
	for part := range slices.Chunk(make(Vec, count), group) {
		s.EachVolume(func(v lane.Int) {
			part = part.AddScaled(weights.At(v), s.Entries(v, first+len(sums), len(part)))
		}, &part)
		sums = append(sums, part...)
	}
	return sums
}

// NormalEquations forms them for weights that sum to total.
func (s Scan) NormalEquations(weights lane.Array, total Value) NormalEquations {
	sums := s.weightedSums(weights, kernel.DesignRow, kernel.Svec+kernel.Moments)
	first, moments := sums[:kernel.Svec], sums[kernel.Svec:]
	mean := first.Scale(total.Inv())
	covariance := Triangle(kernel.Svec, func(i, j int) Value {
		moment, factor := kernel.Moment(i, j)
		return moments[moment].Times(factor).Sub(first[i].Mul(mean[j]))
	})
	return NormalEquations{M: Unpack(covariance), Mean: mean, Total: total}
}

// Fit is a linear fit of the log signal that is being reweighted.
type Fit struct {
	Scan
	Model
	Relative, Logs lane.Array // the signal over its peak, and its log
	Weights, pulls lane.Array // of the latest pass; a pull is a weighted residual
}

// NewFit reserves the lists of a fit, interleaved so that a volume's entries lie together.
func NewFit(s Scan) *Fit { return newFit(s, 4) }

// NewCompactFit is NewFit for a fit that reads Relative in its first weighted pass
// at the latest. Weights then takes its place, which lets a core's first cache
// hold the lists of a usual scan.
func NewCompactFit(s Scan) *Fit { return newFit(s, 3) }

func newFit(s Scan, columns int) *Fit {
	table := s.B.Scratch(s.Volumes.Times(columns))
	column := func(i int) lane.Array { return table.From(lane.I(i % columns)).Every(lane.I(columns)) }
	return &Fit{
		Scan:     s,
		Model:    Model{Tensor: make(Vec, kernel.Svec)},
		Relative: column(0),
		Logs:     column(1),
		pulls:    column(2),
		Weights:  column(3),
	}
}

// Weighting gives a volume's weight and pull from its predicted log signal.
type Weighting func(v lane.Int, predicted Value) (weight, pull Value)

// OnLogs weights the residuals of the log signal.
func (r *Fit) OnLogs(weight func(relative, predicted Value) Value) Weighting {
	return func(v lane.Int, predicted Value) (Value, Value) {
		w := weight(r.Relative.At(v), predicted)
		return w, w.Mul(r.Logs.At(v).Sub(predicted))
	}
}

// Equally weights an ordinary fit.
func Equally(_, _ Value) Value { return One }

// MeasuredSquared weights by the square of the measured signal.
func MeasuredSquared(relative, _ Value) Value { return relative.Square() }

// PredictedSquared weights by the square of the model's signal.
func PredictedSquared(_, predicted Value) Value { return predicted.Times(2 * math.Log2E).Exp2() }

// Skipping leaves out the samples whose relative signal is zero.
func (r *Fit) Skipping(inner Weighting) Weighting {
	return func(v lane.Int, predicted Value) (Value, Value) {
		w, pull := inner(v, predicted)
		present := r.Relative.At(v).Above(0)
		return present.Select(w, Zero), present.Select(pull, Zero)
	}
}

// predictAll leaves the predicted log signal in pulls. Short loops like this
// keep their constants in registers, and their turns overlap.
func (r *Fit) predictAll() {
	r.EachVolume(func(v lane.Int) { r.pulls.Set(v, r.Predict(r.Entries(v, kernel.DesignRow, kernel.Svec))) })
}

// Spread returns how much a pass amplifies errors in its equations.
func Spread(equations NormalEquations, f LDL) Value {
	return f.Definite().Select(f.InverseTrace().Mul(equations.Total), lane.Const(math.Inf(1)))
}

// Determined is set where the samples determine the tensor: trace(M⁻¹) is under limit.
func Determined(f LDL, limit Value) Mask { return f.Definite().And(f.InverseTrace().Less(limit)) }

// RoundingError estimates a pass's error in units of epsilon. It amplifies
// errors in its equations by its spread, and in the logs by the root of that.
func RoundingError(equations NormalEquations, f LDL, correction Vec) Value {
	gain := Spread(equations, f)
	return gain.Mul(correction.Norm()).Add(gain.Sqrt())
}

// OrdinaryFit scales the samples, takes their logs and fits them unweighted.
// With no sample missing, all voxels share one pseudo-inverse.
func (r *Fit) OrdinaryFit(scale Value) {
	r.EachVolume(func(v lane.Int) {
		relative := r.Relative.At(v).Mul(scale)
		r.Relative.Set(v, relative)
		r.Logs.Set(v, relative.Log())
	})
	r.Model = ModelOf(r.weightedSums(r.Logs, kernel.DesignInverse, kernel.Unknowns))
}

// Refit makes one weighted pass. It solves for the correction to the current
// model, so that the normal equations lose digits only of that correction.
func (r *Fit) Refit(weight Weighting) (equations NormalEquations, f LDL, correction Vec) {
	r.predictAll()
	return r.correct(func(v lane.Int) (Value, Value) { return weight(v, r.pulls.At(v)) })
}

// correct is Refit for weights and pulls that need no prediction.
func (r *Fit) correct(weigh func(v lane.Int) (weight, pull Value)) (equations NormalEquations, f LDL, correction Vec) {
	var total, offset Value
	r.EachVolume(func(v lane.Int) {
		w, pull := weigh(v)
		r.Weights.Set(v, w)
		r.pulls.Set(v, pull)
		total, offset = total.Add(w), offset.Add(pull)
	}, &total, &offset)
	moment := r.weightedSums(r.pulls, kernel.DesignRow, kernel.Svec)

	equations = r.NormalEquations(r.Weights, total)
	f = FactorLDL(equations.M)
	correction = f.Solve(moment.Sub(equations.Mean.Scale(offset)))
	r.Tensor = r.Tensor.Add(correction)
	r.LogS0 = r.LogS0.Add(offset.Mul(total.Inv())).Sub(equations.Mean.Dot(correction))
	return equations, f, correction
}

// Reweight runs the passes that the kernel's arguments ask for: Measured with
// the measured signal as weights, then Predicted with the model's.
func (r *Fit) Reweight(pass func(Weighting), carried ...lane.Variable) {
	carried = append(carried, &r.Tensor, &r.LogS0)
	r.B.For(lane.I(0), r.B.Int("Measured"), carried, func(lane.Int) { pass(r.OnLogs(MeasuredSquared)) })
	r.B.For(lane.I(0), r.B.Int("Predicted"), carried, func(lane.Int) { pass(r.OnLogs(PredictedSquared)) })
}
