// Package psd holds the kernels of the weighted projection on the positive
// semidefinite cone: screen, iterate, polish and certify. Each is unrolled for
// order 3, and has a form with loops, ending in Any, for the other orders.
//
// Only the generator uses it: it is no part of conefit's public API.
package psd
