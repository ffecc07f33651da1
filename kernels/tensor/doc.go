// Package tensor holds the kernels that fit diffusion tensors and derive their
// maps. Most voxels need only a plain fit in float32. A careful fit in float64
// turns each of the others into a problem for package psd.
//
// Only the generator uses it: it is no part of conefit's public API.
package tensor
