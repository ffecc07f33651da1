package edmcmd

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/edm"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/pairsin"
	"github.com/conefit/conefit/internal/files/pairs"
)

func (r *run) nearest(ctx context.Context) error {
	repaired, err := r.findNearest(ctx)
	if err != nil {
		return err
	}
	return r.writeDistances(ctx, repaired.At)
}

func (r *run) addConstant(ctx context.Context) error {
	repaired, err := r.findConstant(ctx, r.job.constant)
	if err != nil {
		return err
	}
	return r.writeDistances(ctx, repaired.At)
}

// checkSquarable refuses a negative plain distance, whose square would lose its sign.
func (r *run) checkSquarable() error {
	if r.job.scale.Squared {
		return nil
	}
	const remedy = "write NA if it is unknown; comparative distances need --squared, or the cailliez constant"
	return pairsin.CheckSigns(r.in, remedy)
}

// squaredInput returns the squared distances, with NaN for those unknown.
func (r *run) squaredInput() (mat.Matrix, error) {
	if err := r.checkSquarable(); err != nil {
		return nil, err
	}
	return r.job.scale.Squares(r.in.Values()), nil
}

// addWeights reads the files of weights into the problem.
func (r *run) addWeights(problem *edm.Distances) (err error) {
	reader := pairsin.Weights.Reader(r.console, r.job.text)
	if r.job.weights != "" {
		opts := pairs.WeightOptions{Form: r.job.weightsForm, Average: r.job.average}
		if problem.Weights, err = reader.ReadWeights(r.job.weights, r.in, opts); err != nil {
			return pairsin.Weights.BadInput(err)
		}
	}
	if r.job.pointWeights != "" {
		if problem.PointWeights, err = reader.ReadPointWeights(r.job.pointWeights, r.in); err != nil {
			return pairsin.Weights.BadInput(err)
		}
	}
	return nil
}

// nearestInput returns the squared distances, with those of --fixed among them.
func (r *run) nearestInput() (edm.Distances, error) {
	if r.job.fixed == "" {
		squared, err := r.squaredInput()
		return edm.Distances{Squared: squared}, err
	}
	if err := r.checkSquarable(); err != nil {
		return edm.Distances{}, err
	}
	fixed, err := r.reader.ReadFixed(r.job.fixed, r.in, r.job.scale)
	if err != nil {
		return edm.Distances{}, pairsin.Distances.BadInput(err)
	}
	return edm.Distances{Squared: fixed.Squared, Fixed: fixed.Pairs}, nil
}

func (r *run) findNearest(ctx context.Context) (mat.Matrix, error) {
	problem, err := r.nearestInput()
	if err != nil {
		return nil, err
	}
	if err := r.addWeights(&problem); err != nil {
		return nil, err
	}
	result, err := solve(ctx, r, "repairing", func(opts edm.Options) (*edm.Result, error) {
		return edm.Nearest(ctx, problem, opts)
	})
	if err != nil {
		return nil, err
	}
	if result.Status == edm.Infeasible {
		return nil, exit.BadInput(fmt.Errorf(
			"%s: no points have these fixed distances: fix fewer, or give them large --weights instead", r.job.fixed))
	}
	r.summary.addNearest(r.job.solver.Method, result)
	return result.Squared, nil
}

// constantInput is squaredInput, except that for Cailliez's constant negative
// plain distances are first lifted to zero, which is part of that constant.
func (r *run) constantInput(method edm.ConstantMethod) (squared mat.Matrix, lift float64, err error) {
	if method != edm.Cailliez || r.job.scale.Squared {
		squared, err = r.squaredInput()
		return squared, 0, err
	}
	lifted, lift := r.in.Lifted()
	return r.job.scale.Squares(lifted), lift, nil
}

func (r *run) findConstant(ctx context.Context, method edm.ConstantMethod) (mat.Matrix, error) {
	squared, lift, err := r.constantInput(method)
	if err != nil {
		return nil, err
	}
	problem := edm.Distances{Squared: squared}
	if err := r.addWeights(&problem); err != nil {
		return nil, err
	}
	result, err := solve(ctx, r, "repairing", func(opts edm.Options) (*edm.Result, error) {
		return edm.AdditiveConstant(ctx, problem, method, opts)
	})
	if err != nil {
		return nil, err
	}
	r.summary.addConstant(method, result, lift)
	return result.Squared, nil
}
