package dtifitcmd_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

// reference is one voxel's unconstrained fit by the definitions in docs/dtifit.md.
// It solves by QR, in ms/µm², with the unknowns as that page states them.
type reference struct {
	scan    *scantest.Scan
	signals []float64
	design  *mat.Dense // for xx xy xz yy yz zz, log S0 and MD²·K
	logs, x []float64

	s0, sse               float64
	eigenvalues, kurtoses []float64
	axes                  [][]float64
}

const milli = 1e-3

// regress returns the solution and its unweighted sum of squared residuals.
func regress(t *testing.T, design *mat.Dense, logs, rootWeights []float64) (x []float64, sse float64) {
	t.Helper()
	scale, y := mat.NewDiagDense(len(logs), rootWeights), mat.NewVecDense(len(logs), logs)
	var scaledDesign mat.Dense
	var scaledLogs, solution, residuals mat.VecDense
	scaledDesign.Mul(scale, design)
	scaledLogs.MulVec(scale, y)
	clitest.Must(t, solution.SolveVec(&scaledDesign, &scaledLogs))
	residuals.MulVec(design, &solution)
	residuals.SubVec(&residuals, y)
	return solution.RawVector().Data, mat.Dot(&residuals, &residuals)
}

func eigen(t *testing.T, d []float64) (falling []float64, axes [][]float64) {
	t.Helper()
	var decomposition mat.EigenSym
	if !decomposition.Factorize(mat.NewSymDense(3, []float64{d[0], d[1], d[2], 0, d[3], d[4], 0, 0, d[5]}), true) {
		t.Fatalf("%g has no eigenvalues", d)
	}
	var vectors mat.Dense
	decomposition.VectorsTo(&vectors)
	for column, value := range slices.Backward(decomposition.Values(nil)) {
		falling, axes = append(falling, value), append(axes, mat.Col(nil, column, &vectors))
	}
	return falling, axes
}

func (r *reference) raisedLogs(s0 float64) (logs []float64) {
	for _, signal := range r.signals {
		logs = append(logs, math.Log(max(signal, s0/100)))
	}
	return logs
}

func fitMeanKurtosis(t *testing.T, s *scantest.Scan, voxel int, weighted bool) *reference {
	t.Helper()
	n := len(s.Bvals)
	r := &reference{scan: s, design: mat.NewDense(n, 8, nil)}
	logs, rootWeights := make([]float64, n), slices.Repeat([]float64{1}, n)
	for volume, g := range s.Bvecs {
		b, x, y, z := s.Bvals[volume]*milli, g[0], g[1], g[2]
		r.design.SetRow(volume, []float64{-b * x * x, -2 * b * x * y, -2 * b * x * z, -b * y * y, -2 * b * y * z,
			-b * z * z, 1, b * b / 6})
		signal := float64(s.Samples[volume*scantest.Voxels+voxel])
		r.signals = append(r.signals, signal)
		if signal > 0 {
			logs[volume] = math.Log(signal)
		}
		if signal > 0 && weighted {
			rootWeights[volume] = signal
		}
	}
	first, _ := regress(t, r.design, logs, rootWeights)
	s0, mean := math.Exp(first[6]), stat.Mean(r.signals, nil)
	if s0 < mean {
		s0 = slices.Max(r.signals)
	}
	r.logs = r.raisedLogs(s0)
	r.x, r.sse = regress(t, r.design, r.logs, rootWeights)
	r.s0 = max(math.Exp(r.x[6]), mean)
	r.eigenvalues, r.axes = eigen(t, r.x)
	return r
}

func (r *reference) fitAlongAxes(t *testing.T) {
	t.Helper()
	n := len(r.signals)
	logs := append(r.raisedLogs(r.s0), 0, 0, 0) // the prior's three observations
	for range 2 {
		design := mat.NewDense(n+3, 7, nil) // for log S0, each λ, and each λ²·K
		for axis, eigenvalue := range r.eigenvalues {
			for volume, g := range r.scan.Bvecs {
				b, cosine := r.scan.Bvals[volume]*milli, floats.Dot(g[:], r.axes[axis])
				design.Set(volume, 0, 1)
				design.Set(volume, 1+axis, -b*cosine*cosine)
				design.Set(volume, 4+axis, b*b*cosine*cosine/6)
			}
			design.Set(n+axis, 4+axis, math.Sqrt(r.sse/float64(n-1))/(eigenvalue*eigenvalue))
		}
		var x []float64
		x, r.sse = regress(t, design, logs, slices.Repeat([]float64{1}, n+3))
		r.s0, r.eigenvalues, r.kurtoses = math.Exp(x[0]), x[1:4], x[4:]
		floats.Div(r.kurtoses, r.eigenvalues)
		floats.Div(r.kurtoses, r.eigenvalues)
	}
}

func (r *reference) tensor() []float64 { return floats.ScaleTo(make([]float64, 6), milli, r.x[:6]) }

func (r *reference) maps() map[string]float64 {
	md, spread := stat.MeanStdDev(r.eigenvalues, nil)
	maps := map[string]float64{
		"S0": r.s0, "sse": r.sse, "MD": md * milli, "kurt": r.x[7] / (md * md),
		"FA": math.Sqrt(3) * spread / floats.Norm(r.eigenvalues, 2),
	}
	for axis, eigenvalue := range r.eigenvalues {
		maps[fmt.Sprint("L", axis+1)] = eigenvalue * milli
	}
	for axis, kurtosis := range r.kurtoses {
		maps[fmt.Sprint("kurt", axis+1)] = kurtosis
	}
	return maps
}

// gradientAt returns that of half the unweighted misfit, at unknowns in the maps' units.
func (r *reference) gradientAt(x []float64) []float64 {
	floats.Scale(1/milli, x[:6])
	x[7] /= milli * milli
	var residuals, gradient mat.VecDense
	residuals.MulVec(r.design, mat.NewVecDense(len(x), x))
	residuals.SubVec(&residuals, mat.NewVecDense(len(r.logs), r.logs))
	gradient.MulVec(r.design.T(), &residuals)
	return gradient.RawVector().Data
}
