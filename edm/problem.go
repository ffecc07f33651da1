package edm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// problem is checked input, scaled so that distances and weights are of order one.
type problem struct {
	n       int
	squared *mat.Dense // zero where missing
	// weights is nil if entry (i, j) has the weight points[i]·points[j].
	// Its diagonal is the weight of the constant.
	weights *mat.Dense
	points  []float64
	fixed   [][2]int // each once, the smaller index first
	// unit and weightUnit undo the scaling.
	unit, weightUnit float64
}

// The n×n matrices held at once, at worst.
const (
	directMatrices   = 10
	weightedMatrices = 18
)

func readProblem(d Distances) (*problem, error) {
	squared, err := readSquared(d.Squared, directMatrices)
	if err != nil {
		return nil, err
	}
	p := &problem{n: squared.RawMatrix().Rows, squared: squared}
	if err := p.readPointWeights(d.PointWeights); err != nil {
		return nil, err
	}
	if err := p.readFixed(d.Fixed); err != nil {
		return nil, err
	}
	if d.Weights != nil || floats.HasNaN(dense.Data(squared)) {
		if err := p.readWeights(d.Weights); err != nil {
			return nil, err
		}
	}
	p.unit = normalise(dense.Data(squared))
	return p, nil
}

// normalise divides by a power of four, so without rounding, to bring the largest
// magnitude near one. It returns the divisor.
func normalise(v []float64) float64 {
	largest := floats.Norm(v, math.Inf(1))
	_, exponent := math.Frexp(largest)
	unit := math.Ldexp(1, (exponent-1)&^1)
	for i := range v {
		v[i] /= unit
	}
	return unit
}

func (p *problem) readPointWeights(points []float64) error {
	if points == nil {
		points = slices.Repeat([]float64{1}, p.n)
	}
	if len(points) != p.n {
		return fmt.Errorf("there are %d point weights for %d points", len(points), p.n)
	}
	for i, w := range points {
		if !(w > 0) || math.IsInf(w, 0) {
			return fmt.Errorf("the weight of point %d is %g: it must be positive and finite", i+1, w)
		}
	}
	if spread := floats.Max(points) / floats.Min(points); spread > 1e12 {
		return fmt.Errorf("the point weights differ by a factor of %g, and rounding swamps more than 1e12: "+
			"leave out the lightest points", spread)
	}
	p.points = slices.Clone(points)
	unit := normalise(p.points)
	p.weightUnit = unit * unit
	return nil
}

func (p *problem) readFixed(fixed [][2]int) error {
	for _, pair := range fixed {
		i, j := min(pair[0], pair[1]), max(pair[0], pair[1])
		if i < 0 || j >= p.n || i == j {
			return fmt.Errorf("the distance in row %d, column %d cannot be fixed: it must join two of the %d points",
				i+1, j+1, p.n)
		}
		if d := p.squared.At(i, j); !(d >= 0) {
			return fmt.Errorf("the squared distance in row %d, column %d cannot be fixed at %g: "+
				"it must be known and not negative", i+1, j+1, d)
		}
		p.fixed = append(p.fixed, [2]int{i, j})
	}
	slices.SortFunc(p.fixed, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	p.fixed = slices.Compact(p.fixed)
	return nil
}

func (p *problem) readWeights(weights mat.Matrix) error {
	if err := checkMemory(p.n, weightedMatrices); err != nil {
		return err
	}
	p.weights = dense.Zeros(p.n, p.n)
	w := dense.Data(p.weights)
	squared := dense.Data(p.squared)
	if weights == nil {
		floats.AddConst(1, w)
	} else if rows, columns := weights.Dims(); rows != p.n || columns != p.n {
		return fmt.Errorf("the weights are %d×%d, but the distances are %d×%d", rows, columns, p.n, p.n)
	} else {
		p.weights.Copy(weights)
	}
	for k := range w {
		if k/p.n == k%p.n || math.IsNaN(squared[k]) {
			w[k] = 0
		} else if !(w[k] >= 0) {
			return fmt.Errorf("the weight in row %d, column %d is %g: it must be zero or positive",
				k/p.n+1, k%p.n+1, w[k])
		}
	}
	if _, err := symmetrise(p.weights, "weight"); err != nil {
		return err
	}
	for k := range w {
		w[k] *= p.points[k/p.n] * p.points[k%p.n]
	}
	p.weightUnit *= normalise(w)
	for _, pair := range p.fixed { // known, whatever its weight
		if i, j := pair[0], pair[1]; w[i*p.n+j] == 0 {
			w[i*p.n+j], w[j*p.n+i] = 1, 1
		}
	}
	known := 0
	for k := range w {
		if w[k] > 0 {
			known++
		} else {
			squared[k] = 0
		}
	}
	if p.n == 1 {
		p.weights = nil
		return nil
	}
	// The diagonal weighs the additive constant.
	mean := floats.Sum(w) / float64(max(known, 1))
	for i := range p.n {
		p.weights.Set(i, i, mean)
	}
	return p.checkConnected()
}

func (p *problem) checkConnected() error {
	reached, queue := make([]bool, p.n), []int{0}
	reached[0] = true
	for next := 0; next < len(queue); next++ {
		for j, w := range p.weights.RawRowView(queue[next]) {
			if w > 0 && !reached[j] {
				reached[j] = true
				queue = append(queue, j)
			}
		}
	}
	if apart := slices.Index(reached, false); apart >= 0 {
		return fmt.Errorf("the known distances form a disconnected graph: "+
			"no chain of them joins point 1 to point %d (it reaches %d of %d points); "+
			"add a distance between the groups, or solve each alone",
			apart+1, len(queue), p.n)
	}
	return nil
}

// weight returns the weight of entry (i, j).
func (p *problem) weight(i, j int) float64 {
	if p.weights != nil {
		return p.weights.At(i, j)
	}
	return p.points[i] * p.points[j]
}

// finish gives r the scaled answer x, which it keeps, in the caller's units.
func (p *problem) finish(r *Result, x *mat.Dense) *Result {
	sum := 0.0
	for i := range p.n {
		data := p.squared.RawRowView(i)
		for j, value := range x.RawRowView(i) {
			miss := value - data[j] - r.Constant
			sum += p.weight(i, j) * miss * miss
		}
	}
	floats.Scale(p.unit, dense.Data(x))
	r.Squared = mat.NewSymDense(p.n, dense.Data(x))
	r.Constant *= p.unit
	r.Objective = sum / 2 * p.weightUnit * p.unit * p.unit
	return r
}
