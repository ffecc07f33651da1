// Package linalg is the linear algebra of the kernels, in the lane language.
//
// Matrix, LDL, LU and Eigen have a size that is known when a kernel is recorded.
// They unroll into straight code on registers. Dense, Cholesky, Spectrum and
// Space learn their size when it runs, and loop over tiles in scratch memory.
//
// The other kernel packages import this one with a dot, as their notation.
//
// Only the generator uses it: it is no part of conefit's public API.
package linalg
