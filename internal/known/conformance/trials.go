package conformance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/known/planted"
)

var trials = []trial{
	{"3x3 projection", 1e-8, 1 << 12, projections(3, 0, 3)},
	{"6x6 projection", 1e-8, 1 << 8, projections(6, 0, 6)},
	{"distance repair", 1e-8, 1 << 10, repairs},
	{"tensor fit", 1e-4, 1 << 14, tensorFits(dti.WLS)},
	{"robust tensor fit", 1e-4, 1 << 12, tensorFits(dti.Robust)},
	{"kurtosis fit", 1e-4, 1 << 10, kurtosisFits},
}

func checkCertified(statuses []batch.Status) error {
	if i := slices.IndexFunc(statuses, func(s batch.Status) bool { return !s.Certified() }); i >= 0 {
		return fmt.Errorf("problem %d of %d is %v", i, len(statuses), statuses[i])
	}
	return nil
}

// projections have answers of every rank in a range.
func projections(order, minRank, maxRank int) func(int) solver {
	return func(copies int) solver {
		known := planted.Make(planted.Spec{
			Order: order, MinRank: minRank, MaxRank: maxRank, MinCondition: 1, MaxCondition: 1e3, Decades: 3,
		}, distinct, 1)
		problems := batch.Problems{
			Order: order, Operators: slices.Repeat(known.Operators, copies),
			Targets: slices.Repeat(known.Targets, copies),
		}
		return func(ctx context.Context, opts batch.Options) (func(int) float64, error) {
			r, err := batch.Project(ctx, problems, opts)
			if err != nil {
				return nil, err
			}
			return func(p int) float64 {
				miss, _ := known.Errors(r.X[p/distinct*len(known.Targets):], p%distinct)
				return miss
			}, checkCertified(r.Status)
		}
	}
}

// repairs have points evenly spaced on a line as their answer. A second
// difference v annihilates that line, so adding vvᵀ off the diagonal moves the
// distances along a normal of the cone.
func repairs(copies int) solver {
	const points = 7
	const each = points * points
	answer, normal := make([]float64, each), make([]float64, each)
	v := []float64{1, -2, 1}
	for i := range points {
		for j := range points {
			answer[i*points+j] = float64((i - j) * (i - j))
			for first := max(0, i-2, j-2); i != j && first <= min(i, j, points-len(v)); first++ {
				normal[i*points+j] += v[i-first] * v[j-first]
			}
		}
	}
	var given []float64
	for p := range distinct {
		given = append(given, floats.AddScaledTo(make([]float64, each), answer, float64(p+1)/distinct, normal)...)
	}
	distances := batch.Distances{Points: points, Squared: slices.Repeat(given, copies)}
	return func(ctx context.Context, opts batch.Options) (func(int) float64, error) {
		r, err := batch.RepairDistances(ctx, distances, batch.NearestEDM, opts)
		if err != nil {
			return nil, err
		}
		return func(p int) float64 {
			return floats.Distance(r.Squared[p*each:][:each], answer, 2) / floats.Norm(answer, 2)
		}, checkCertified(r.Status)
	}
}

// spiral returns the ith of n directions spread over a hemisphere.
func spiral(i, n int) r3.Vec {
	z := (float64(i) + 0.5) / float64(n)
	sin, cos := math.Sincos(float64(i) * math.Pi * (3 - math.Sqrt(5)))
	return r3.Vec{X: cos * math.Sqrt(1-z*z), Y: sin * math.Sqrt(1-z*z), Z: z}
}

// fibre is the tensor across·I + along·uuᵀ, in mm²/s.
type fibre struct {
	u             r3.Vec
	along, across float64
}

// fibreAt makes one voxel in sixteen singular, which takes it through float64
// and the constraint.
func fibreAt(voxel int) fibre {
	f := fibre{u: spiral(voxel, distinct), along: 1.4e-3, across: 0.3e-3}
	if voxel%16 == 0 {
		f.across = 0
	}
	return f
}

// errorIn compares a voxel's tensor and FA with the fibre's.
func (f fibre) errorIn(r *dti.Result, voxel int) float64 {
	largest, u := f.along+f.across, [3]float64{f.u.X, f.u.Y, f.u.Z}
	miss := math.Abs(float64(r.Maps[dti.FA][voxel]) - f.along/math.Hypot(largest, math.Sqrt2*f.across))
	at := voxel
	for i := range u {
		for j := i; j < len(u); j++ {
			want := f.along * u[i] * u[j]
			if i == j {
				want += f.across
			}
			miss = max(miss, math.Abs(float64(r.Maps[dti.Tensor][at])-want)/largest)
			at += len(r.Maps[dti.FA])
		}
	}
	return miss
}

// tensorFits have signals without noise, so that every estimator finds the truth.
func tensorFits(estimator dti.Estimator) func(int) solver {
	const directions = 30
	return func(copies int) solver {
		bvals, bvecs := make([]float64, directions+1), make([][3]float64, directions+1)
		for v := range directions {
			g := spiral(v, directions)
			bvals[v+1], bvecs[v+1] = 1000, [3]float64{g.X, g.Y, g.Z}
		}
		samples, volume := make([]float32, 0, len(bvals)*copies*distinct), make([]float32, distinct)
		for v, g := range bvecs {
			for voxel := range volume {
				f := fibreAt(voxel)
				cos := r3.Dot(f.u, r3.Vec{X: g[0], Y: g[1], Z: g[2]})
				volume[voxel] = float32(1000 * math.Exp(-bvals[v]*(f.across+f.along*cos*cos)))
			}
			samples = append(samples, slices.Repeat(volume, copies)...)
		}
		return func(ctx context.Context, opts batch.Options) (func(int) float64, error) {
			table, err := dti.NewTable(bvals, bvecs, dti.TableOptions{})
			if err != nil {
				return nil, err
			}
			r, err := dti.Fit(ctx, dti.Signal{Voxels: copies * distinct, Samples: samples}, table,
				dti.Options{
					Estimator: estimator, Maps: []dti.Map{dti.Tensor, dti.FA}, Backend: opts.Backend,
					Threads: opts.Threads,
				})
			if err != nil {
				return nil, err
			}
			if r.Uncertified > 0 {
				return nil, fmt.Errorf("%d of %d voxels are uncertified", r.Uncertified, r.Fitted)
			}
			return func(voxel int) float64 { return fibreAt(voxel%distinct).errorIn(r, voxel) }, nil
		}
	}
}
