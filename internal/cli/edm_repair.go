package cli

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/edm"
	"github.com/conefit/conefit/internal/cli/exit"
)

// negativeRemedy is for a negative plain distance, whose square would lose its sign.
const negativeRemedy = "write NA if it is unknown; comparative distances need --squared, or the cailliez constant"

func (r *edmRun) nearest(ctx context.Context) error {
	repaired, err := r.findNearest(ctx)
	if err != nil {
		return err
	}
	return r.writeDistances(ctx, repaired.At)
}

func (r *edmRun) addConstant(ctx context.Context) error {
	repaired, err := r.findConstant(ctx)
	if err != nil {
		return err
	}
	return r.writeDistances(ctx, repaired.At)
}

// squaredInput returns the squared distances, with NaN for those unknown.
func (r *edmRun) squaredInput() (hollowView, error) {
	if !r.squared {
		if err := r.in.checkSigns(negativeRemedy); err != nil {
			return hollowView{}, err
		}
	}
	value := r.in.lookup()
	return hollowView{r.in.points, func(i, j int) float64 { return r.toSquared(value(i, j)) }}, nil
}

// weighted adds the files of weights to the distances.
func (r *edmRun) weighted(squared mat.Matrix) (d edm.Distances, err error) {
	d.Squared = squared
	if r.weights != "" {
		if d.Weights, err = r.readWeights(); err != nil {
			return d, err
		}
	}
	if r.pointWeights != "" {
		d.PointWeights, err = r.readPointWeights()
	}
	return d, err
}

func (r *edmRun) findNearest(ctx context.Context) (mat.Matrix, error) {
	squared, err := r.squaredInput()
	if err != nil {
		return nil, err
	}
	var fixed [][2]int
	if r.fixed != "" {
		if fixed, err = r.fix(&squared); err != nil {
			return nil, err
		}
	}
	d, err := r.weighted(squared)
	if err != nil {
		return nil, err
	}
	d.Fixed = fixed
	var result *edm.Result
	if err := r.solving(ctx, "repairing", func() (err error) { result, err = edm.Nearest(ctx, d, r.solver); return err }); err != nil {
		return nil, err
	}
	if result.Status == edm.Infeasible {
		return nil, exit.BadInput(errors.New(r.fixed + ": no points have these fixed distances: fix fewer, or give them large --weights instead"))
	}
	r.summary.addRepair(r.solver.Method.String(), result)
	return result.Squared, nil
}

// fix returns the fixed pairs, and puts in squared the distances given with them.
func (r *edmRun) fix(squared *hollowView) (pairs [][2]int, err error) {
	entries, err := r.readPairList(r.fixed)
	if err != nil {
		return nil, err
	}
	file, measured, given := pairFile{path: r.fixed}, squared.entry, map[[2]int]float64{}
	for _, e := range entries {
		pair, name := [2]int{min(e.Row, e.Col), max(e.Row, e.Col)}, r.in.pairName(e.Row, e.Col)
		value := r.toSquared(e.Value)
		if math.IsNaN(value) {
			value = squared.At(e.Row, e.Col)
		}
		switch earlier, repeated := given[pair]; {
		case e.Row == e.Col:
			return nil, file.errorf("point %s is paired with itself: remove that row", r.in.name(e.Row))
		case math.IsNaN(value):
			return nil, file.errorf("%s have no known distance to keep: give it in a third column", name)
		case e.Value < 0 || value < 0 || math.IsInf(value, 0):
			return nil, file.errorf("%s cannot keep a negative or infinite distance: correct it, or remove that row", name)
		case repeated && earlier != value:
			return nil, file.errorf("%s are fixed at two distances: remove one", name)
		}
		pairs, given[pair] = append(pairs, pair), value
	}
	squared.entry = func(i, j int) float64 {
		if value, isFixed := given[[2]int{min(i, j), max(i, j)}]; isFixed {
			return value
		}
		return measured(i, j)
	}
	return pairs, nil
}

func (r *edmRun) findConstant(ctx context.Context) (mat.Matrix, error) {
	squared, lift, err := r.constantInput()
	if err != nil {
		return nil, err
	}
	d, err := r.weighted(squared)
	if err != nil {
		return nil, err
	}
	var result *edm.Result
	err = r.solving(ctx, "repairing", func() (err error) { result, err = edm.AdditiveConstant(ctx, d, r.constant, r.solver); return err })
	if err != nil {
		return nil, err
	}
	r.summary.addRepair(r.constant.String(), result)
	r.summary.Constant, r.summary.AddedTo = new(result.Constant+lift), "squared"
	if r.constant == edm.Cailliez {
		r.summary.AddedTo = "plain"
	}
	return result.Squared, nil
}

// constantInput is squaredInput, except that for Cailliez's constant negative
// plain distances are first lifted to zero, which is part of that constant.
func (r *edmRun) constantInput() (squared hollowView, lift float64, err error) {
	if r.constant != edm.Cailliez || r.squared {
		squared, err = r.squaredInput()
		return squared, 0, err
	}
	value := r.in.lookup()
	r.in.eachPair(func(i, j int) { lift = max(lift, -value(i, j)) })
	return hollowView{r.in.points, func(i, j int) float64 { return r.toSquared(value(i, j) + lift) }}, lift, nil
}
