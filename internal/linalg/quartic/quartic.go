// Package quartic handles fully symmetric tensors of order four in three
// dimensions, such as the kurtosis tensor. One is a list of its 15 distinct
// entries, in DIPY's order.
package quartic

import "slices"

// Len is the length of a list.
const Len = 15

// Monomial holds the powers of x, y and z.
type Monomial [3]int

// Of returns the product of some coordinates, given as 0, 1 or 2.
func Of(axes ...int) (m Monomial) {
	for _, axis := range axes {
		m[axis]++
	}
	return m
}

// Times returns m·n.
func (m Monomial) Times(n Monomial) Monomial { return Monomial{m[0] + n[0], m[1] + n[1], m[2] + n[2]} }

// At returns the monomial's value at a point.
func (m Monomial) At(g [3]float64) float64 {
	value := 1.0
	for axis, power := range m {
		for range power {
			value *= g[axis]
		}
	}
	return value
}

// Count returns how many entries of a symmetric tensor multiply the monomial.
func (m Monomial) Count() float64 {
	factorial := [...]float64{1, 1, 2, 6, 24}
	return factorial[m[0]+m[1]+m[2]] / (factorial[m[0]] * factorial[m[1]] * factorial[m[2]])
}

// Entries names those of a list: xxxx, yyyy, zzzz, xxxy, xxxz, xyyy, yyyz, xzzz,
// yzzz, xxyy, xxzz, yyzz, xxyz, xyyz, xyzz.
var Entries = [Len]Monomial{
	{4, 0, 0}, {0, 4, 0}, {0, 0, 4},
	{3, 1, 0}, {3, 0, 1}, {1, 3, 0}, {0, 3, 1}, {1, 0, 3}, {0, 1, 3},
	{2, 2, 0}, {2, 0, 2}, {0, 2, 2},
	{2, 1, 1}, {1, 2, 1}, {1, 1, 2},
}

// Pairs names the entries of a symmetric matrix: xx, xy, xz, yy, yz, zz.
var Pairs = [6]Monomial{Of(0, 0), Of(0, 1), Of(0, 2), Of(1, 1), Of(1, 2), Of(2, 2)}

// MRtrixOrder gives, for each entry in MRtrix3's order, its place in a list.
var MRtrixOrder = [Len]int{0, 1, 2, 3, 4, 5, 7, 6, 8, 9, 10, 11, 12, 13, 14}

// Index returns the place in a list of a monomial of degree four.
func Index(m Monomial) int { return slices.Index(Entries[:], m) }

// Isotropic returns the tensor whose form is ‖g‖⁴.
func Isotropic() (w [Len]float64) {
	for i := range 3 {
		for j := range 3 {
			m := Of(i, i, j, j)
			w[Index(m)] += 1 / m.Count()
		}
	}
	return w
}

// Form returns Σ Wᵢⱼₖₗ·gᵢgⱼgₖgₗ.
func Form(w [Len]float64, g [3]float64) (sum float64) {
	for i, m := range Entries {
		sum += m.Count() * w[i] * m.At(g)
	}
	return sum
}

// Rotation returns the matrix that takes a list into the frame in which a vector
// g is r·g. The frame may be mirrored.
func Rotation(r [3][3]float64) (matrix [Len][Len]float64) {
	for row, m := range Entries {
		var to []int
		for axis, power := range m {
			to = append(to, slices.Repeat([]int{axis}, power)...)
		}
		for digits := range 81 {
			from := []int{digits % 3, digits / 3 % 3, digits / 9 % 3, digits / 27}
			product := 1.0
			for k := range from {
				product *= r[to[k]][from[k]]
			}
			matrix[row][Index(Of(from...))] += product
		}
	}
	return matrix
}

// ToMRtrix rotates a map in place by Rotation, and puts it in MRtrixOrder. It
// holds the first entry for all voxels, then the second, and so on.
func ToMRtrix(planes []float32, r [3][3]float64) {
	const block = 256 // voxels whose entries stay in the cache
	matrix, voxels := Rotation(r), len(planes)/Len
	var old [Len][block]float32
	for first := 0; first < voxels; first += block {
		n := min(block, voxels-first)
		for i := range old {
			copy(old[i][:n], planes[i*voxels+first:])
		}
		for i, place := range MRtrixOrder {
			var sums [block]float64
			for j, weight := range matrix[place] {
				for voxel := 0; voxel < n && weight != 0; voxel++ {
					sums[voxel] += weight * float64(old[j][voxel])
				}
			}
			for voxel, sum := range sums[:n] {
				planes[i*voxels+first+voxel] = float32(sum)
			}
		}
	}
}
