// Package cone solves weighted least squares under a linear matrix inequality,
// in the lane language:
//
//	minimise ½⟨x, Mx⟩ − ⟨c, x⟩ over y = (x, a), subject to S = B + G(y) ⪰ 0.
//
// All lanes share the inequality, which the kernels read from tables; see
// kernel.LayoutBlockCount. Screen answers the easy problems, Iterate follows the
// central path, and Certify bounds the error. docs/cones.md has the method.
//
// Only the generator uses it: it is no part of conefit's public API.
package cone
