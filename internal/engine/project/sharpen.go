package project

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/internal/linalg/svec"
)

// roundoff is the screen's ScalingNoise for each unit of ‖M‖·√trace(M⁻¹).
const roundoff = 4 * 0x1p-52

// Sharpener checks the answers of a Euclidean PSD family against their own size.
//
// A residual is relative to M⁻¹C, which may dwarf the answer. An answer is sharp
// if its error is also within a limit of max(‖X‖, ‖C‖/‖M‖). One that is not is
// solved again in units that make ‖C‖ one. There the starts, the gaps and the
// allowance for rounding all have the size of the answer, and not that of M⁻¹C.
type Sharpener struct {
	// Sharp is what Run has found of each lane.
	Sharp []bool
	// Cancelled is for the caller to fill. It is the size, in the units of X, of
	// terms that may have cancelled when a lane's target was formed.
	Cancelled []float64

	solver       *Solver
	size         int
	floor, limit float64
	identity     []float64 // in svec
	x, c         []float64 // of the lane being measured
	retries      []retry
	outcomes     []float64 // as they were before the retries
}

// retry remembers a lane while it is solved again.
type retry struct {
	lane   int
	before measure
	// answer is the first one, with the rows that follow its X.
	answer []float64
}

// NewSharpener returns a Sharpener for problems whose origin was moved to floor·I.
func NewSharpener(solver *Solver, order int, floor, limit float64) *Sharpener {
	lanes, size := solver.work.lanes, svec.Len(order)
	s := &Sharpener{
		Sharp: make([]bool, lanes), Cancelled: make([]float64, lanes),
		solver: solver, size: size, floor: floor, limit: limit,
		identity: make([]float64, size), x: make([]float64, size), c: make([]float64, size),
		outcomes: make([]float64, lanes),
	}
	for j := range order {
		s.identity[svec.Len(j)+j] = 1
	}
	return s
}

// Run follows Solve. It brings the host's copy of the answers up to date, improves
// those that are not sharp, and returns the queue's error.
func (s *Sharpener) Run(ctx context.Context, answers device.Planes, n int) error {
	q, scaled := s.solver.work.queue, s.solver.work.scaled
	q.Download(answers, n)
	q.Download(s.scaling(), n)
	if err := q.Wait(); err != nil {
		return err
	}
	if s.arePlainlySharp(answers, n) {
		return nil
	}
	q.Download(scaled, n)
	if err := q.Wait(); err != nil {
		return err
	}

	s.retries = s.retries[:0]
	for lane, outcome := range s.after(answers, kernel.AfterXOutcome)[:n] {
		if s.Sharp[lane] || outcome == kernel.Invalid {
			continue
		}
		m := s.measure(answers, lane)
		s.Sharp[lane] = s.isSharp(m, answers, lane)
		if !s.Sharp[lane] && outcome != kernel.Interior {
			answer := make([]float64, answers.Rows)
			device.FromLane(answer, answers, lane)
			s.retries = append(s.retries, retry{lane: lane, before: m, answer: answer})
		}
	}
	if len(s.retries) == 0 {
		return nil
	}
	return s.solveAgain(ctx, answers, n)
}

// scaling returns the rows that follow the scaled problems.
func (s *Sharpener) scaling() device.Planes {
	return s.solver.work.scaled.Slice(svec.Len(s.size)+s.size, kernel.ScalingRows)
}

// after returns one of the rows that follow the answers' X.
func (s *Sharpener) after(answers device.Planes, row int) []float64 {
	return device.Row[float64](answers, s.size+row)
}

// shift returns the norm of floor·I.
func (s *Sharpener) shift() float64 {
	return math.Abs(s.floor) * math.Sqrt(float64(svec.Order(s.size)))
}

// arePlainlySharp settles what it can from the scaling alone, which is nearly all.
// It uses ‖M‖ ≥ √size, and ‖C‖ ≥ 1/‖M⁻¹C‖ since ⟨C, M⁻¹C⟩ is one.
func (s *Sharpener) arePlainlySharp(answers device.Planes, n int) bool {
	scaling := s.scaling()
	factors := device.Row[float64](scaling, kernel.ScalingFactor)
	noises := device.Row[float64](scaling, kernel.ScalingNoise)
	stretches := device.Row[float64](scaling, kernel.ScalingStretch)
	outcomes := s.after(answers, kernel.AfterXOutcome)
	shift, inverseNorm := s.shift(), 1/math.Sqrt(float64(s.size))

	all := true
	for lane, residual := range s.after(answers, kernel.AfterXResidual)[:n] {
		gain := noises[lane] * (1 / roundoff)
		reach := gain / stretches[lane] // ‖M‖·‖M⁻¹C‖
		hidden := noises[lane] * gain * (shift + s.Cancelled[lane])
		worst := (residual*reach*factors[lane] + hidden) * inverseNorm
		least := factors[lane]/reach - shift
		if residual == 0 { // so is the target, and the scaling means nothing
			least = 0
		}
		if s.floor > 0 {
			least = max(least, shift)
		}
		s.Sharp[lane] = worst <= s.limit*least
		all = all && (s.Sharp[lane] || outcomes[lane] == kernel.Invalid)
	}
	return all
}

// measure holds the sizes of one problem, in the screen's units. The norm of M is
// Frobenius's, which errs on the strict side.
type measure struct {
	factor, stretch float64 // as in kernel.ScalingFactor
	gain            float64 // ‖M‖·√trace(M⁻¹)
	free            float64 // ‖M⁻¹C‖
	target          float64 // ‖C‖
	// natural is ‖C‖/‖M‖ for the C that was given, before its origin was moved.
	natural float64
	// hidden is the error that may come from the rounding of the target.
	hidden float64
}

func (s *Sharpener) measure(answers device.Planes, lane int) measure {
	scaled, scaling := s.solver.work.scaled, s.scaling()
	m := measure{
		factor:  scaling.At(kernel.ScalingFactor, lane),
		stretch: scaling.At(kernel.ScalingStretch, lane),
		gain:    scaling.At(kernel.ScalingNoise, lane) / roundoff,
	}
	device.FromLane(s.c, Targets(scaled, s.size), lane)
	m.target = floats.Norm(s.c, 2)

	floor, squares := s.floor/m.factor, 0.0
	for j := range s.size {
		for i := range j + 1 {
			entry := scaled.At(svec.Len(j)+i, lane)
			squares += entry * entry
			s.c[i] += floor * entry * s.identity[j]
			if i < j {
				squares += entry * entry
				s.c[j] += floor * entry * s.identity[i]
			}
		}
	}
	norm := math.Sqrt(squares)
	m.free = m.gain / (norm * m.stretch)
	m.natural = floats.Norm(s.c, 2) / norm
	if isExact := answers.At(s.size+kernel.AfterXResidual, lane) == 0 && s.floor == 0; !isExact {
		m.hidden = roundoff * m.gain * m.gain / norm * (s.shift() + s.Cancelled[lane]) / m.factor
	}
	return m
}

func (s *Sharpener) isSharp(m measure, answers device.Planes, lane int) bool {
	device.FromLane(s.x, answers.Slice(0, s.size), lane)
	floats.AddScaled(s.x, s.floor, s.identity)
	worst := answers.At(s.size+kernel.AfterXResidual, lane)*m.free + m.hidden
	return worst <= s.limit*max(floats.Norm(s.x, 2)/m.factor, m.natural)
}

// solveAgain runs the solver's stages on the retries alone.
func (s *Sharpener) solveAgain(ctx context.Context, answers device.Planes, n int) error {
	q, outcomes := s.solver.work.queue, s.after(answers, kernel.AfterXOutcome)[:n]
	copy(s.outcomes, outcomes)
	for lane := range outcomes {
		outcomes[lane] = kernel.Boundary
	}
	for _, r := range s.retries {
		outcomes[r.lane] = kernel.Open
		s.rescale(r)
	}
	q.Upload(s.solver.work.scaled, n)
	q.Upload(answers, n)
	s.solver.finish(ctx, answers, n)
	q.Download(answers, n)
	if err := q.Wait(); err != nil {
		return err
	}
	copy(outcomes, s.outcomes)
	if ctx.Err() != nil {
		return nil // the stages stopped early, and the call's result is discarded
	}
	for _, r := range s.retries {
		s.keepBetter(r, answers)
	}
	return nil
}

// rescale gives a lane's target the norm one. Its stretch makes the aim relative
// to ‖C‖/‖M‖.
func (s *Sharpener) rescale(r retry) {
	targets, scaling := Targets(s.solver.work.scaled, s.size), s.scaling()
	for i := range s.size {
		device.Row[float64](targets, i)[r.lane] /= r.before.target
	}
	device.Row[float64](scaling, kernel.ScalingFactor)[r.lane] *= r.before.target
	device.Row[float64](scaling, kernel.ScalingStretch)[r.lane] = r.before.gain
}

// keepBetter gives a retry's residual its usual meaning, or restores the first answer.
func (s *Sharpener) keepBetter(r retry, answers device.Planes) {
	m, residuals := r.before, s.after(answers, kernel.AfterXResidual)
	bound := residuals[r.lane] / m.gain
	residual := bound * m.target * m.stretch
	// A polish that finds nothing reports a bound of one, which holds only in the screen's units.
	if bound < 1 && residual < r.answer[s.size+kernel.AfterXResidual] {
		residuals[r.lane] = residual
		s.Sharp[r.lane] = s.isSharp(m, answers, r.lane)
		residuals[r.lane] += m.hidden / m.free
		return
	}
	device.ToLane(answers, r.lane, r.answer)
}
