package svec

import "math"

// Place returns where the vector keeps entry (i, j) and its mirror image.
func Place(i, j int) int { return Len(max(i, j)) + min(i, j) }

// IdentityOperator returns, row by row, the operator that leaves matrices of an order as they are.
func IdentityOperator(order int) []float64 {
	size := Len(order)
	operator := make([]float64, size*size)
	for k := range size {
		operator[k*size+k] = 1
	}
	return operator
}

// FromMatrices returns the vectors of consecutive order×order matrices. One that
// is not symmetric to single precision, such as a triangle padded with zeros,
// gets a vector with NaN.
func FromMatrices(matrices []float64, order int) []float64 {
	const mostSkew = 1e-5 // of the largest entry
	size, each := Len(order), order*order
	vectors := make([]float64, len(matrices)/each*size)
	for p := range len(matrices) / each {
		a, v := matrices[p*each:][:each], vectors[p*size:][:size]
		var skew, largest float64
		for j := range order {
			for i := range j {
				upper, lower := a[i*order+j], a[j*order+i]
				v[Len(j)+i] = (upper + lower) / math.Sqrt2
				skew, largest = max(skew, math.Abs(upper-lower)), max(largest, math.Abs(upper))
			}
			v[Len(j)+j] = a[j*order+j]
			largest = max(largest, math.Abs(a[j*order+j]))
		}
		if skew > mostSkew*largest {
			v[0] = math.NaN()
		}
	}
	return vectors
}

// ToMatrices is the inverse of FromMatrices.
func ToMatrices(vectors []float64, order int) []float64 {
	size, each := Len(order), order*order
	matrices := make([]float64, len(vectors)/size*each)
	for p := range len(vectors) / size {
		a, v := matrices[p*each:][:each], vectors[p*size:][:size]
		for j := range order {
			for i := range j {
				entry := v[Len(j)+i] / math.Sqrt2
				a[i*order+j], a[j*order+i] = entry, entry
			}
			a[j*order+j] = v[Len(j)+j]
		}
	}
	return matrices
}
