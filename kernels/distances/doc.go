// Package distances holds the kernels that make small distance matrices Euclidean.
//
// Only the generator uses it: it is no part of conefit's public API.
package distances
