package main

import (
	"math"
	"slices"

	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// scan is a voxel's samples and the design that explains them.
type scan struct {
	b                *lane.Builder
	samples, design  lane.Array
	volumes          lane.Int
	slope, intercept Value
}

func declareScan(b *lane.Builder) scan {
	return scan{b, b.Planes("Samples", lane.AnyType), b.Table("Design"), b.Int("Volumes"), b.Real("Slope"), b.Real("Intercept")}
}

func (s scan) eachVolume(body func(v lane.Int), carried ...lane.Variable) {
	s.b.For(lane.I(0), s.volumes, carried, body)
}

func (s scan) signal(v lane.Int) Value { return s.samples.At(v).Mul(s.slope).Add(s.intercept) }

func (s scan) entries(v lane.Int, first, count int) Vec {
	return s.design.From(v.Times(kernel.DesignEntries)).Read(first, count)
}

func usable(signal Value) Mask { return signal.Above(0).And(signal.Finite()) }

// model is log S = logS0 + ⟨a, tensor⟩, with b scaled to order one.
type model struct {
	tensor Vec
	logS0  Value
}

func modelOf(unknowns Vec) model { return model{unknowns[:kernel.Svec], unknowns[kernel.Svec]} }

func (m model) unknowns() Vec { return append(slices.Clone(m.tensor), m.logS0) }

func (m model) predict(a Vec) Value {
	return append(Vec{m.logS0}, m.tensor...).Dot(append(Vec{one}, a...))
}

// normalEquations are those of a weighted fit, with log S0 eliminated.
type normalEquations struct {
	m     Matrix // the weighted covariance of the design's rows
	mean  Vec    // their weighted mean
	total Value  // of the weights
}

// weightedSums returns Σ weights[v]·entry over the volumes, for a range of the
// design's entries. It takes them in groups that fit AVX2's registers, for two
// vectors at a time, which then share each entry's load.
func (s scan) weightedSums(weights lane.Array, first, count int) Vec {
	const group = 7
	var sums Vec
	for part := range slices.Chunk(make(Vec, count), group) {
		s.eachVolume(func(v lane.Int) {
			part = part.AddScaled(weights.At(v), s.entries(v, first+len(sums), len(part)))
		}, &part)
		sums = append(sums, part...)
	}
	return sums
}

func (s scan) normalEquations(weights lane.Array, total Value) normalEquations {
	sums := s.weightedSums(weights, kernel.DesignRow, kernel.Svec+kernel.Moments)
	first, moments := sums[:kernel.Svec], sums[kernel.Svec:]
	mean := first.Scale(total.Inv())
	return normalEquations{mean: mean, total: total, m: unpack(triangle(kernel.Svec, func(i, j int) Value {
		moment, factor := kernel.Moment(i, j)
		return moments[moment].Times(factor).Sub(first[i].Mul(mean[j]))
	}))}
}

// regression is a linear fit of the log signal that is being reweighted.
type regression struct {
	scan
	model
	relative, logs lane.Array // the signal over its peak, and its log
	weights, pulls lane.Array // of the latest pass; a pull is a weighted residual
}

func newRegression(s scan) *regression {
	const columns = 4
	table := s.b.Scratch(s.volumes.Times(columns))
	column := func(i int) lane.Array { return table.From(lane.I(i)).Every(lane.I(columns)) }
	return &regression{s, model{tensor: make(Vec, kernel.Svec)}, column(0), column(1), column(2), column(3)}
}

// weighting gives a volume's weight and pull from its predicted log signal.
type weighting func(v lane.Int, predicted Value) (weight, pull Value)

// onLogs weights the residuals of the log signal.
func (r *regression) onLogs(weight func(relative, predicted Value) Value) weighting {
	return func(v lane.Int, predicted Value) (Value, Value) {
		w := weight(r.relative.At(v), predicted)
		return w, w.Mul(r.logs.At(v).Sub(predicted))
	}
}

func equally(_, _ Value) Value { return one }

func measuredSquared(relative, _ Value) Value { return relative.Square() }

func predictedSquared(_, predicted Value) Value { return predicted.Add(predicted).Exp() }

// skipping leaves out the samples whose relative signal is zero.
func (r *regression) skipping(inner weighting) weighting {
	return func(v lane.Int, predicted Value) (Value, Value) {
		w, pull := inner(v, predicted)
		present := r.relative.At(v).Above(0)
		return present.Select(w, zero), present.Select(pull, zero)
	}
}

// predictAll leaves the predicted log signal in pulls. Short loops like this
// keep their constants in registers, and their turns overlap.
func (r *regression) predictAll() {
	r.eachVolume(func(v lane.Int) { r.pulls.Set(v, r.predict(r.entries(v, kernel.DesignRow, kernel.Svec))) })
}

// spread returns how much a pass amplifies errors in its equations.
func spread(equations normalEquations, f ldl) Value {
	return f.definite().Select(f.inverseTrace().Mul(equations.total), lane.Const(math.Inf(1)))
}

// refit makes one weighted pass. It solves for the correction to the current
// model, so that the normal equations lose digits only of that correction.
func (r *regression) refit(weight weighting) (equations normalEquations, f ldl, correction Vec) {
	var total, offset Value
	r.predictAll()
	r.eachVolume(func(v lane.Int) {
		w, pull := weight(v, r.pulls.At(v))
		r.weights.Set(v, w)
		r.pulls.Set(v, pull)
		total, offset = total.Add(w), offset.Add(pull)
	}, &total, &offset)
	moment := r.weightedSums(r.pulls, kernel.DesignRow, kernel.Svec)

	equations = r.normalEquations(r.weights, total)
	f = factorLDL(equations.m)
	correction = f.solve(moment.Sub(equations.mean.Scale(offset)))
	r.tensor = r.tensor.Add(correction)
	r.logS0 = r.logS0.Add(offset.Mul(total.Inv())).Sub(equations.mean.Dot(correction))
	return equations, f, correction
}

// reweight runs the passes that the kernel's arguments ask for: Measured with
// the measured signal as weights, then Predicted with the model's.
func (r *regression) reweight(pass func(weighting), carried ...lane.Variable) {
	carried = append(carried, &r.tensor, &r.logS0)
	r.b.For(lane.I(0), r.b.Int("Measured"), carried, func(lane.Int) { pass(r.onLogs(measuredSquared)) })
	r.b.For(lane.I(0), r.b.Int("Predicted"), carried, func(lane.Int) { pass(r.onLogs(predictedSquared)) })
}
