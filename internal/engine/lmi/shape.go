package lmi

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// shape holds the orders of a block diagonal matrix. Such a matrix is a list:
// its blocks one after another, each in full.
type shape []int

// block returns a view of one block of a list.
func (s shape) block(list []float64, k int) *mat.Dense {
	for _, order := range s[:k] {
		list = list[order*order:]
	}
	return mat.NewDense(s[k], s[k], list[:s[k]*s[k]])
}

func (s shape) identity() []float64 {
	var list []float64
	for _, order := range s {
		for place := range order * order {
			list = append(list, 0)
			if place%(order+1) == 0 {
				list[len(list)-1] = 1
			}
		}
	}
	return list
}

// join returns the blocks from first to end as one matrix of the given order.
func (s shape) join(list []float64, first, end, order int) []float64 {
	joined, at := mat.NewDense(order, order, nil), 0
	for k := first; k < end; k++ {
		joined.Slice(at, at+s[k], at, at+s[k]).(*mat.Dense).Copy(s.block(list, k))
		at += s[k]
	}
	return joined.RawMatrix().Data
}

// congruence returns R·A·Rᵀ.
func (s shape) congruence(r, a []float64) []float64 {
	out, at := make([]float64, len(a)), 0
	for _, order := range s {
		size := order * order
		view := func(list []float64) *mat.Dense { return mat.NewDense(order, order, list[at:at+size]) }
		switch {
		case order == 1:
			out[at] = r[at] * a[at] * r[at]
		case floats.Norm(a[at:at+size], 1) > 0: // most variables are in few blocks
			view(out).Product(view(r), view(a), view(r).T())
		}
		at += size
	}
	return out
}

func (s shape) congruences(r []float64, lists [][]float64) [][]float64 {
	out := make([][]float64, len(lists))
	for i, list := range lists {
		out[i] = s.congruence(r, list)
	}
	return out
}

// times returns A·B.
func (s shape) times(a, b []float64) []float64 {
	out := make([]float64, len(a))
	for k := range s {
		s.block(out, k).Mul(s.block(a, k), s.block(b, k))
	}
	return out
}

// each applies f to the eigenvalues of a symmetric list.
func (s shape) each(list []float64, f func(float64) float64) []float64 {
	out := make([]float64, len(list))
	for k, order := range s {
		values, vectors := decompose(s.block(list, k))
		block := s.block(out, k)
		for i := range order {
			for j := range i + 1 {
				sum := 0.0
				for l, value := range values {
					sum += f(value) * vectors.At(i, l) * vectors.At(j, l)
				}
				block.Set(i, j, sum)
				block.Set(j, i, sum)
			}
		}
	}
	return out
}

func inverse(x float64) float64 { return 1 / x }

// spectrum returns the eigenvalues of all blocks.
func (s shape) spectrum(list []float64) []float64 {
	var values []float64
	for k := range s {
		values = append(values, eigenvalues(s.block(list, k))...)
	}
	return values
}

func eigenvalues(a *mat.Dense) []float64 {
	values, _ := decompose(a)
	return values
}

// decompose returns ascending eigenvalues, which are NaN if a is not finite.
func decompose(a *mat.Dense) (values []float64, vectors *mat.Dense) {
	raw := a.RawMatrix()
	values, vectors = make([]float64, raw.Rows), mat.NewDense(raw.Rows, raw.Rows, nil)
	var e mat.EigenSym
	if floats.HasNaN(raw.Data) || !e.Factorize(mat.NewSymDense(raw.Rows, raw.Data), true) {
		floats.AddConst(math.NaN(), values)
		return values, vectors
	}
	e.VectorsTo(vectors)
	return e.Values(values), vectors
}

// orthonormalise returns a basis of the span of some lists, and for each member
// its coefficients, by Gram and Schmidt's method applied twice.
func orthonormalise(lists [][]float64) (basis, coefficients [][]float64) {
	const dependent = 1e-13
	for i, list := range lists {
		rest, weights := append([]float64(nil), list...), make([]float64, len(lists))
		weights[i] = 1
		for range 2 {
			for j, member := range basis {
				if along := floats.Dot(member, rest); along != 0 {
					floats.AddScaled(rest, -along, member)
					floats.AddScaled(weights, -along, coefficients[j])
				}
			}
		}
		if length := floats.Norm(rest, 2); length > dependent*floats.Norm(list, 2) {
			floats.Scale(1/length, rest)
			floats.Scale(1/length, weights)
			basis, coefficients = append(basis, rest), append(coefficients, weights)
		}
	}
	return basis, coefficients
}
