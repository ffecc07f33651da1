// Package kurtosis fits the diffusion kurtosis model and derives its maps, in the
// lane language. Package cone solves the constrained problems in between, with
// the linear algebra of their first attempt unrolled here.
//
// Only the generator uses it: it is no part of conefit's public API.
package kurtosis
