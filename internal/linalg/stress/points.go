package stress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Points holds Dim coordinates for each point.
type Points struct {
	X   []float64
	Dim int
}

// NewPoints returns n points at the origin.
func NewPoints(n, dim int) Points { return Points{make([]float64, n*dim), dim} }

// Len returns the number of points.
func (p Points) Len() int { return len(p.X) / p.Dim }

// At returns a view of point i.
func (p Points) At(i int) []float64 { return p.X[i*p.Dim:][:p.Dim] }

func (p Points) clone() Points { return Points{slices.Clone(p.X), p.Dim} }

func (p Points) matrix() *mat.Dense { return mat.NewDense(p.Len(), p.Dim, p.X) }

// Pick returns a copy of some points.
func (p Points) Pick(points []int) Points {
	picked := NewPoints(len(points), p.Dim)
	for at, i := range points {
		copy(picked.At(at), p.At(i))
	}
	return picked
}

// Put is the inverse of Pick.
func (p Points) Put(points []int, from Points) {
	for at, i := range points {
		copy(p.At(i), from.At(at))
	}
}

// resized drops the last coordinates, or adds zeros.
func (p Points) resized(dim int) Points {
	resized := NewPoints(p.Len(), dim)
	for i := range p.Len() {
		copy(resized.At(i), p.At(i))
	}
	return resized
}

func distance(a, b []float64) float64 {
	sum := 0.0
	for k, x := range a {
		sum += (x - b[k]) * (x - b[k])
	}
	return math.Sqrt(sum)
}

// Misfit returns how much longer an edge is than it should be.
func (p Points) Misfit(e Edge) float64 { return distance(p.At(e.I), p.At(e.J)) - e.Length }

// Stress returns the weighted sum of the squared misfits.
func (p Points) Stress(edges []Edge) (sum float64) {
	for _, e := range edges {
		misfit := p.Misfit(e)
		sum += e.Weight * misfit * misfit
	}
	return sum
}

// centre moves the points' mean to the origin, and returns where it was.
func (p Points) centre() []float64 {
	mean := make([]float64, p.Dim)
	for i := range p.Len() {
		floats.AddScaled(mean, 1/float64(p.Len()), p.At(i))
	}
	for i := range p.Len() {
		floats.Sub(p.At(i), mean)
	}
	return mean
}

// principalAxes returns the axes of centred points, and the sum of the squared
// coordinates along each, which descends.
func (p Points) principalAxes() (axes Points, spreads []float64) {
	scatter := mat.NewSymDense(p.Dim, nil)
	scatter.SymOuterK(1, p.matrix().T())
	axes = NewPoints(p.Dim, p.Dim)
	var eigen mat.EigenSym
	if !eigen.Factorize(scatter, true) {
		return axes, make([]float64, p.Dim)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	spreads = eigen.Values(nil)
	slices.Reverse(spreads)
	for k := range p.Dim {
		mat.Col(axes.At(k), p.Dim-1-k, &vectors)
		spreads[k] = max(0, spreads[k])
	}
	return axes, spreads
}

// TurnToAxes centres the points and turns them to their principal axes. It returns
// the sum of the squared coordinates along each, which descends.
func (p Points) TurnToAxes() (spreads []float64) {
	p.centre()
	axes, spreads := p.principalAxes()
	p.matrix().Mul(p.clone().matrix(), axes.matrix().T())
	return spreads
}

// Align gives the points the shift, turn and perhaps reflection that brings from
// nearest to onto. This is the orthogonal Procrustes problem.
func (p Points) Align(from, onto Points) {
	from, onto = from.clone(), onto.clone()
	oldMean, newMean := from.centre(), onto.centre()
	var covariance, u, v, turn mat.Dense
	covariance.Mul(from.matrix().T(), onto.matrix())
	var svd mat.SVD
	if !svd.Factorize(&covariance, mat.SVDFull) {
		return
	}
	svd.UTo(&u)
	svd.VTo(&v)
	turn.Mul(&u, v.T())
	for i := range p.Len() {
		floats.Sub(p.At(i), oldMean)
	}
	p.matrix().Mul(p.clone().matrix(), &turn)
	for i := range p.Len() {
		floats.Add(p.At(i), newMean)
	}
}
