// Package kernel names the generated kernels and the rows of their planes, with
// a file for each subject: the cone, the voxel and the distance matrix. A name
// that ends in Rows is a count; the others are places.
//
// The arithmetic is in the kernels folder at the project's root.
package kernel

// Flag returns a truth value as a kernel's real argument.
func Flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}
