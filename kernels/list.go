package main

import (
	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/kernels/cone"
	"github.com/conefit/conefit/kernels/distances"
	"github.com/conefit/conefit/kernels/internal/gen"
	"github.com/conefit/conefit/kernels/internal/lane"
	"github.com/conefit/conefit/kernels/kurtosis"
	"github.com/conefit/conefit/kernels/psd"
	"github.com/conefit/conefit/kernels/tensor"
)

const single, double = device.Float32, device.Float64

// How many vectors a kernel works on at once. Each has what measured fastest on x86.
// NEON follows AVX-512, which has as many registers, except where bench/neon estimates a gain.
var (
	alone        = gen.Interleave{AVX2: 1, AVX512: 1, NEON: 1}
	paired       = gen.Interleave{AVX2: 2, AVX512: 2, NEON: 2}
	pairedIfWide = gen.Interleave{AVX2: 1, AVX512: 2, NEON: 2}
	pairedOnNEON = gen.Interleave{AVX2: 1, AVX512: 1, NEON: 2}
)

// kernels records every kernel. A kernel's place here is its device.Call.Kernel.
func kernels() []gen.Kernel {
	return []gen.Kernel{
		record("Screen", double, pairedOnNEON, psd.Screen,
			"scales 3×3 problems and answers those that need no iteration."),
		record("GuessRankOne", single, pairedOnNEON, psd.GuessRankOne,
			"looks for an X or an S of rank one, as a start for SettleRankOne."),
		record("SettleRankOne", double, pairedOnNEON, psd.SettleRankOne,
			"refines that guess by Newton steps and bounds its error."),
		record("Iterate32", single, alone, psd.Iterate,
			"takes interior-point steps, as a start for Polish."),
		record("Iterate64", double, alone, psd.Iterate,
			"is Iterate32 in double precision."),
		record("Polish", double, alone, psd.Polish,
			"refines a start by semismooth Newton steps and bounds its error."),
		record("NormalEquations", double, alone, psd.LeastSquares,
			"turns least-squares problems of any order into projections."),
		record("ScreenAny", double, alone, psd.ScreenAny,
			"is Screen for any order."),
		record("IterateAny32", single, paired, psd.IterateAny,
			"is Iterate32 for any order."),
		record("IterateAny64", double, paired, psd.IterateAny,
			"is Iterate64 for any order."),
		record("Valkonen", double, pairedIfWide, psd.Valkonen,
			"follows Valkonen's Algorithm 4.1, as a start for PolishAny."),
		record("PolishAny", double, alone, psd.PolishAny,
			"is Polish for any order."),
		record("ScreenDistances", double, alone, distances.Screen,
			"passes the distance matrices that are Euclidean already."),
		record("DualNewton32", single, paired, distances.DualNewton,
			"finds multipliers from which DualNewton64 starts."),
		record("DualNewton64", double, paired, distances.DualNewton,
			"repairs unweighted distance matrices and bounds their errors."),
		record("FitPlain", single, paired, tensor.FitPlain,
			"fits the voxels that need neither float64 nor the constraint."),
		record("FitCareful", double, paired, tensor.FitCareful,
			"turns any voxel's samples into a projection problem."),
		record("FitLastPass", double, paired, tensor.FitLastPass,
			"is FitCareful for voxels whose earlier passes FitPlain has done."),
		record("FitDtifit", double, paired, tensor.FitDtifit,
			"is FitCareful with the low-signal rules of FSL's dtifit."),
		withAmpleRegisters(record("FitSignal", single, paired, tensor.FitSignal,
			"rejects outliers, and is FitPlain for the fit of the signal itself.")),
		record("FitStep", double, paired, tensor.FitStep,
			"turns a Gauss-Newton step on the signal into a projection problem."),
		record("FitFinish", double, pairedIfWide, tensor.FitFinish,
			"turns the answer to FitCareful's problem into a voxel."),
		record("Undistort", double, pairedIfWide, tensor.Undistort,
			"corrects tensors for the nonlinearity of the gradient coils."),
		record("Measures", single, paired, tensor.Measures,
			"derives eigenvalues, eigenvectors and scalar maps from tensors."),
		record("Peak", double, alone, peak,
			"does nothing but independent FMAs, to measure the machine's limit."),
		record("Misfit", double, pairedIfWide, tensor.Misfit,
			"sums each voxel's squared log residuals."),
		record("ConeScreen", double, alone, cone.Screen,
			"scales problems under an inequality, and answers those that need no iteration."),
		record("ConeIterate32", single, alone, cone.Iterate,
			"takes interior-point steps under an inequality."),
		record("ConeIterate64", double, alone, cone.Iterate,
			"is ConeIterate32 in double precision."),
		record("ConeCertify", double, alone, cone.Certify,
			"turns the points of ConeIterate64 into answers, and bounds their errors."),
		record("KurtosisFit", double, pairedIfWide, kurtosis.Fit,
			"fits the kurtosis model unconstrained, and poses the constrained problem."),
		record("KurtosisIterate32", single, alone, kurtosis.Iterate,
			"is ConeIterate32, unrolled for the kurtosis cones."),
		record("KurtosisIterate64", double, alone, kurtosis.Iterate,
			"is KurtosisIterate32 in double precision."),
		record("KurtosisFinish", double, alone, kurtosis.Finish,
			"turns the answer to KurtosisFit's problem into a voxel and its kurtosis maps."),
		record("KurtosisMisfit", double, alone, kurtosis.Misfit,
			"is Misfit for the kurtosis model."),
	}
}

func withAmpleRegisters(k gen.Kernel) gen.Kernel {
	k.AmpleRegisters = true
	return k
}

// record runs a kernel's body. The doc completes a sentence that starts with the name.
func record(name string, t device.Type, interleave gen.Interleave, body func(*lane.Builder), doc string) gen.Kernel {
	return gen.Kernel{Program: lane.Record(name, doc, t, body), Interleave: interleave}
}
