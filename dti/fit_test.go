package dti

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/internal/testkit/backendtest"
)

// spiralTable has one b=0 volume and evenly spread directions at b=1000.
func spiralTable(tb testing.TB, directions int) *Table {
	tb.Helper()
	bvals, bvecs := []float64{0}, [][3]float64{{}}
	for i := range directions {
		z := (float64(i) + 0.5) / float64(directions)
		sin, cos := math.Sincos(float64(i) * math.Pi * (3 - math.Sqrt(5)))
		bvals, bvecs = append(bvals, 1000), append(bvecs, [3]float64{cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z})
	}
	table, err := NewTable(bvals, bvecs, TableOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return table
}

// turned returns, in svec, a tensor with these eigenvalues and random axes.
func turned(rng *rand.Rand, values ...float64) []float64 {
	random := mat.NewDense(3, 3, nil)
	random.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, random)
	var qr mat.QR
	var q, d mat.Dense
	qr.Factorize(random)
	qr.QTo(&q)
	d.Product(&q, mat.NewDiagDense(3, values), q.T())
	return svec.Of(&d)
}

// simulate returns the samples of the tensors for S0 = 100, with Rician noise.
func simulate(rng *rand.Rand, table *Table, noise float64, tensors ...[]float64) []float64 {
	samples := make([]float64, table.volumes*len(tensors))
	for voxel, tensor := range tensors {
		d := svec.Matrix(tensor)
		for v := range table.volumes {
			g := mat.NewVecDense(3, table.g[v][:])
			samples[v*len(tensors)+voxel] = math.Hypot(100*math.Exp(-table.b[v]*mat.Inner(g, d,
				g))+noise*rng.NormFloat64(), noise*rng.NormFloat64())
		}
	}
	return samples
}

func noisyFibres(table *Table, voxels int, noise float64) []float64 {
	rng := rand.New(rand.NewPCG(1, 0))
	tensors := make([][]float64, voxels)
	for i := range tensors {
		tensors[i] = turned(rng, 1.7e-3, 0.6e-3*rng.Float64(), 0.3e-3*rng.Float64())
	}
	return simulate(rng, table, noise, tensors...)
}

func voxelOf(samples []float64, voxels, voxel int) (one []float64) {
	for i := voxel; i < len(samples); i += voxels {
		one = append(one, samples[i])
	}
	return one
}

func mustFit(tb testing.TB, signal Signal, table *Table, opts Options) *Result {
	tb.Helper()
	r, err := Fit(context.Background(), signal, table, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

// checkPossible demands finite maps, FA ≤ 1, and stored tensors that are
// positive semidefinite as they stand.
func checkPossible(t *testing.T, r *Result) {
	t.Helper()
	for m, values := range r.Maps {
		if i := slices.IndexFunc(values, func(x float32) bool { return x-x != 0 }); i >= 0 {
			t.Fatalf("%v[%d] = %v", m, i, values[i])
		}
	}
	for voxel, fa := range r.Maps[FA] {
		// Where the eigenvalue is not near zero, the L3 map tells its sign.
		l1, l3 := r.Maps[L1][voxel], r.Maps[L3][voxel]
		if fa < 0 || fa > 1 || l3 < 0 || l3 < 1e-4*l1 && eigenvalues(tensorAt(r, voxel))[0] < 0 {
			t.Fatalf("voxel %d has FA %v, L3 %v and eigenvalues %v", voxel, fa, l3, eigenvalues(tensorAt(r, voxel)))
		}
	}
}

func TestNoisyFitsMatchAnIndependentFit(t *testing.T) {
	const voxels = 120
	table := spiralTable(t, 20)
	samples := noisyFibres(table, voxels, 8)
	for _, estimator := range []Estimator{OLS, WLS, IWLS} {
		for _, constrain := range []bool{true, false} {
			references := map[int]reference{}
			for voxel := range voxels {
				references[voxel], _ = referenceFit(table, voxelOf(samples, voxels, voxel), estimator, constrain, 1e3)
			}
			backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
				r := mustFit(t, Signal{Voxels: voxels, Samples: samples}, table,
					Options{Estimator: estimator, Unconstrained: !constrain, Maps: AllMaps(), Backend: backend})
				compareWithReferences(t, r, references)
				if constrain != (r.Constrained > 0) || r.Fitted != voxels || r.Uncertified > 0 || r.Backend != backend {
					t.Errorf("%v: %d fitted, %d constrained, %d uncertified on %v",
						estimator, r.Fitted, r.Constrained, r.Uncertified, r.Backend)
				}
			})
		}
	}
}

func TestMapsFollowFromTheTensor(t *testing.T) {
	rng, table := rand.New(rand.NewPCG(2, 0)), spiralTable(t, 12)
	var tensors [][]float64
	for range 10 {
		for _, values := range [][]float64{{17, 5, 2}, {17, 3, 3}, {9, 9, 1}, {7, 7, 7}, {5, 2, -10}} {
			tensors = append(tensors, turned(rng, values[0]*1e-4, values[1]*1e-4, values[2]*1e-4))
		}
	}
	n := len(tensors)
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, noise := range []float64{0, 3} {
			samples := simulate(rng, table, noise, tensors...)
			r := mustFit(t, Signal{Voxels: n, Samples: samples}, table, Options{
				Unconstrained: true, Maps: AllMaps(), Backend: backend,
			})
			for voxel := range n {
				if miss := floats.Distance(tensorAt(r, voxel), tensors[voxel], 2); noise == 0 && !(miss < 1e-8) {
					t.Fatalf("voxel %d misses its true tensor by %g", voxel, miss)
				}
				checkMaps(t, r, table, voxel, voxelOf(samples, n, voxel))
			}
		}
	})
}

func checkMaps(t *testing.T, r *Result, table *Table, voxel int, samples []float64) {
	t.Helper()
	at := func(m Map, c int) float64 { return float64(r.Maps[m][c*r.Fitted+voxel]) }
	near := func(m Map, got, want, within float64) {
		if !(math.Abs(got-want) <= within) {
			t.Fatalf("voxel %d: %v is %v, want %v", voxel, m, got, want)
		}
	}
	tensor := tensorAt(r, voxel)
	d, l := svec.Matrix(tensor), eigenvalues(tensor)
	md := mat.Trace(d) / 3
	for m, want := range map[Map]float64{L1: l[2], L2: l[1], L3: l[0], MD: md, AD: l[2], RD: (l[0] + l[1]) / 2} {
		near(m, at(m, 0), want, 3e-9)
	}
	if md > 1e-4 {
		for m, want := range map[Map]float64{CL: l[2] - l[1], CP: 2 * (l[1] - l[0]), CS: 3 * l[0]} {
			near(m, at(m, 0), want/(3*md), 1e-5)
		}
	}
	deviation := floats.SubTo(make([]float64, 6), tensor, []float64{md, 0, md, 0, 0, md})
	spread := floats.Norm(deviation, 2)
	near(FA, at(FA, 0), math.Sqrt(1.5)*spread/floats.Norm(tensor, 2), 2e-6)
	if spread > 1e-5 {
		near(MO, at(MO, 0), 3*math.Sqrt(6)*mat.Det(svec.Matrix(deviation))/(spread*spread*spread), 1e-4)
	}
	for i, m := range []Map{V1, V2, V3} {
		v := mat.NewVecDense(3, []float64{at(m, 0), at(m, 1), at(m, 2)})
		var image mat.VecDense
		image.MulVec(d, v)
		image.AddScaledVec(&image, -l[2-i], v)
		near(m, image.Norm(2), 0, 3e-9)
		near(m, v.Norm(2), 1, 2e-6)
		near(ColourFA, at(ColourFA, i), min(1, at(FA, 0))*math.Abs(at(V1, i)), 1e-6)
	}
	sse := 0.0
	for v, s := range samples {
		g := mat.NewVecDense(3, table.g[v][:])
		residual := math.Log(s/at(S0, 0)) + table.b[v]*mat.Inner(g, d, g)
		sse += residual * residual
	}
	near(SSE, at(SSE, 0), sse, 1e-6)
}

func TestImpossibleSignalsGivePossibleTensors(t *testing.T) {
	rng, table := rand.New(rand.NewPCG(3, 0)), spiralTable(t, 30)
	tensors := [][]float64{{0.5e-3, 0, 0.2e-3, 0, 0, -1e-3}}
	for range 50 {
		tensors = append(tensors, turned(rng, 0.5e-3, 0.2e-3, -1e-3), turned(rng, 2e-3, -1e-4, -1e-4),
			turned(rng, -1e-3, -1e-3, -2e-3))
	}
	signal := Signal{Voxels: len(tensors), Samples: simulate(rng, table, 0, tensors...)}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		r := mustFit(t, signal, table, Options{Maps: AllMaps(), Backend: backend})
		checkPossible(t, r)
		if r.Constrained != len(tensors) || slices.Max(r.Maps[L3]) != 0 ||
			slices.Max(r.Maps[Status]) != StatusConstrained {
			t.Errorf("%d constrained, largest L3 %v, largest status %v",
				r.Constrained, slices.Max(r.Maps[L3]), slices.Max(r.Maps[Status]))
		}
	})
}

func TestBadSamplesStayInTheirVoxel(t *testing.T) {
	const voxels = 40
	table := spiralTable(t, 12)
	good := noisyFibres(table, voxels, 0)
	bad := slices.Clone(good)
	for voxel, sample := range map[int]float64{1: math.NaN(), 2: 0, 7: -5, 8: math.Inf(1), 16: math.Inf(-1)} {
		bad[3*voxels+voxel] = sample
	}
	for v := range table.volumes {
		bad[v*voxels+20], bad[v*voxels+21] = 0, math.NaN()
		if v > 5 {
			bad[v*voxels+22] = 0
		}
	}
	bad[23], bad[24] = math.NaN(), 0 // the only b=0 volume
	statuses := map[int]float32{
		1: StatusDropped, 2: StatusDropped, 7: StatusDropped, 8: StatusDropped, 16: StatusDropped,
		20: StatusNotFitted, 21: StatusNotFitted, 22: StatusNotFitted, 23: StatusNotFitted,
		24: StatusNotFitted,
	}

	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		for _, estimator := range []Estimator{OLS, WLS, IWLS} {
			opts := Options{Estimator: estimator, Maps: AllMaps(), Backend: backend}
			want := mustFit(t, Signal{Voxels: voxels, Samples: good}, table, opts)
			got := mustFit(t, Signal{Voxels: voxels, Samples: bad}, table, opts)
			checkPossible(t, got)
			if got.Fitted != voxels-5 || got.NotFitted != 5 || got.Dropped != 5 {
				t.Errorf("%d fitted, %d not, %d with samples dropped", got.Fitted, got.NotFitted, got.Dropped)
			}
			for m, values := range got.Maps {
				for i, x := range values {
					status, spoilt := statuses[i%voxels]
					if !spoilt && x != want.Maps[m][i] || spoilt && m == Status && x != status ||
						status == StatusNotFitted && m != Status && x != 0 {
						t.Fatalf("%v: %v of voxel %d is %v", estimator, m, i%voxels, x)
					}
				}
			}
			for voxel, status := range statuses {
				miss := floats.Distance(tensorAt(got, voxel), tensorAt(want, voxel), 2)
				if status == StatusDropped && miss > 1e-8 {
					t.Errorf("%v: voxel %d moved by %g", estimator, voxel, miss)
				}
			}
		}
	})
}

func converted[T int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32](samples []float64) []T {
	out := make([]T, len(samples))
	for i, s := range samples {
		out[i] = T(s)
	}
	return out
}

func TestEveryStoredTypeGivesTheSameFit(t *testing.T) {
	const voxels = 50
	table := spiralTable(t, 12)
	stored, scaled := noisyFibres(table, voxels, 5), []float64{}
	for i, s := range stored {
		stored[i] = math.Floor(s)
		scaled = append(scaled, 2.5*stored[i]-4)
	}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		want := mustFit(t, Signal{Voxels: voxels, Samples: scaled}, table, Options{Backend: backend})
		for _, samples := range []any{
			stored, converted[float32](stored), converted[int8](stored), converted[uint8](stored),
			converted[int16](stored), converted[uint16](stored),
			converted[int32](stored), converted[uint32](stored), converted[int64](stored), converted[uint64](stored),
		} {
			got := mustFit(t, Signal{
				Voxels: voxels, Samples: samples, Slope: 2.5, Intercept: -4,
			}, table, Options{Backend: backend})
			if !slices.Equal(got.Maps[Tensor], want.Maps[Tensor]) || !slices.Equal(got.Maps[S0], want.Maps[S0]) {
				t.Errorf("%T differs", samples)
			}
		}
	})
}

func TestVoxelsDoNotDependOnTheirNeighbours(t *testing.T) {
	const voxels, skipped = 1100, 37
	table := spiralTable(t, 8)
	samples := noisyFibres(table, voxels, 6)
	var rest []float64
	for volume := range slices.Chunk(samples, voxels) {
		rest = append(rest, volume[skipped:]...)
	}
	backendtest.Each(t, func(t *testing.T, backend batch.Backend) {
		whole := mustFit(t, Signal{Voxels: voxels, Samples: samples}, table, Options{
			Maps: AllMaps(), Backend: backend, Threads: 1,
		})
		part := mustFit(t, Signal{Voxels: voxels - skipped, Samples: rest}, table, Options{
			Maps: AllMaps(), Backend: backend, Threads: 2,
		})
		for m := range part.Maps {
			for c := range m.Components() {
				if !slices.Equal(part.Maps[m][c*(voxels-skipped):][:voxels-skipped],
					whole.Maps[m][c*voxels:][skipped:voxels]) {
					t.Errorf("%v differs", m)
				}
			}
		}
	})
}

func TestBadFitsNameTheCause(t *testing.T) {
	table, seven := spiralTable(t, 6), make([]int16, 7)
	for cause, call := range map[string]struct {
		signal Signal
		table  *Table
		opts   Options
	}{
		"no gradient table": {Signal{Voxels: 1, Samples: seven}, nil, Options{}},
		"not 2 voxels":      {Signal{Voxels: 2, Samples: seven}, table, Options{}},
		"[]string":          {Signal{Voxels: 1, Samples: []string{}}, table, Options{}},
		"slope NaN":         {Signal{Voxels: 1, Samples: seven, Slope: math.NaN()}, table, Options{}},
		"unknown estimator": {Signal{Voxels: 1, Samples: seven}, table, Options{Estimator: -1}},
		"unknown map":       {Signal{Voxels: 1, Samples: seven}, table, Options{Maps: []Map{99}}},
	} {
		_, err := Fit(context.Background(), call.signal, call.table, call.opts)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := Fit(ctx, Signal{Voxels: 1, Samples: seven}, table, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func BenchmarkFit(b *testing.B) {
	const voxels = 50_000
	table := spiralTable(b, 64)
	signal := Signal{Voxels: voxels, Samples: converted[int16](noisyFibres(table, voxels, 1.5))}
	for _, estimator := range []Estimator{OLS, WLS, IWLS, NLLS, Robust} {
		b.Run(estimator.String(), func(b *testing.B) {
			backendtest.Each(b, func(b *testing.B, backend batch.Backend) {
				var r *Result
				for b.Loop() {
					r = mustFit(b, signal, table, Options{
						Estimator: estimator, Maps: []Map{Tensor, FA, MD, V1}, Backend: backend, Threads: 1,
					})
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*voxels), "ns/voxel")
				b.ReportMetric(100*float64(r.Constrained)/voxels, "%constrained")
			})
		})
	}
}
