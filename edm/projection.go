package edm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
	"github.com/conefit/conefit/internal/linalg/newton"
)

// projection finds the EDM nearest to a centre under the weights wᵢ·wⱼ, as in
// Qi's "A semismooth Newton method for the nearest Euclidean distance matrix
// problem" (2013). It is the dual function of that problem.
//
// Entry (i, j) of each matrix here is multiplied by √(wᵢ·wⱼ), which removes the
// weights. The cone is then the matrices that are negative semidefinite
// orthogonally to the axis √w, and with J the projector along that axis,
//
//	Π(Z) = Z − [JZJ]₊ = (Z − JZJ) + [JZJ]₋.
//
// The multipliers y are those of the diagonal, and then those of the pairs.
type projection struct {
	cone       *newton.Cone
	n          int
	root, axis []float64 // √w, and that as a unit vector
	centre     *mat.Dense
	size       float64 // the norm of the data, to which residuals are relative
	pairs      []pair
	// extent bounds the norm of some EDM with the fixed distances, if one exists.
	extent float64
	// level is nil if the diagonal must be zero, and otherwise the unit vector
	// of which it must be a multiple.
	level []float64
	y     []float64

	offset     float64   // ½‖centre‖²
	decomposed bool      // the next evaluation is at the point that the cone holds
	border     []float64 // Z − JZJ = axis·borderᵀ + border·axisᵀ
	gradient   []float64 // at the last point evaluated
	diagonal   []float64 // of the Jacobian there, once asked for
	thin       [2]mat.Dense
}

// pair holds √2 times entry (i, j) at target.
type pair struct {
	i, j   int
	target float64
}

// newProjection returns the projection of the data of p under the given weights,
// keeping its fixed distances.
func newProjection(engine *dense.Engine, p *problem, weights []float64, constant bool) *projection {
	n := p.n
	q := &projection{
		cone:   newton.NewCone(engine, n),
		n:      n,
		centre: dense.Zeros(n, n),
		root:   make([]float64, n),
		border: make([]float64, n),
	}
	for i, w := range weights {
		q.root[i] = math.Sqrt(w)
	}
	q.axis = unitVector(q.root)
	q.weigh(q.centre, p.squared)
	q.size = floats.Norm(dense.Data(q.centre), 2)
	if q.size == 0 {
		q.size = 1
	}
	for _, f := range p.fixed {
		q.pairs = append(q.pairs, pair{i: f[0], j: f[1], target: math.Sqrt2 * q.centre.At(f[0], f[1])})
	}
	if constant {
		q.level = unitVector(weights)
	}
	if q.pairs != nil {
		q.extent = feasibleExtent(p, q.root)
	}
	q.y = make([]float64, n+len(q.pairs))
	return q
}

// feasibleExtent bounds the weighted norm of some EDM with the fixed distances.
//
// If the fixed distances can be met, they can with one point of each connected
// group at the origin. No point is then further from it than along a chain of
// fixed distances.
func feasibleExtent(p *problem, root []float64) float64 {
	neighbours := make([][]int, p.n)
	for _, f := range p.fixed {
		neighbours[f[0]], neighbours[f[1]] = append(neighbours[f[0]], f[1]), append(neighbours[f[1]], f[0])
	}
	reach := make([]float64, p.n)
	reached := make([]bool, p.n)
	for first := range p.n {
		if reached[first] {
			continue
		}
		reached[first] = true
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			i := queue[0]
			for _, j := range neighbours[i] {
				if !reached[j] {
					reached[j] = true
					reach[j] = reach[i] + math.Sqrt(p.squared.At(i, j))
					queue = append(queue, j)
				}
			}
		}
	}
	sum := 0.0
	for i, a := range reach {
		for j, b := range reach {
			entry := root[i] * root[j] * (a + b) * (a + b)
			sum += entry * entry
		}
	}
	return math.Sqrt(sum)
}

func unitVector(v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), 1/floats.Norm(v, 2), v)
}

// weigh sets out to a in the projection's coordinates.
func (q *projection) weigh(out, a *mat.Dense) {
	for i, r := range q.root {
		floats.Scale(r, floats.MulTo(out.RawRowView(i), a.RawRowView(i), q.root))
	}
}

// solve continues from the multipliers that it last found, and adds its work to r.
func (q *projection) solve(ctx context.Context, opts newton.Options, r *Result) (newton.Result, error) {
	q.offset = floats.Dot(dense.Data(q.centre), dense.Data(q.centre)) / 2
	if q.pairs != nil {
		opts.Bound = math.Pow(q.extent+math.Sqrt(2*q.offset), 2) + 1e-8*q.size*q.size // with room for rounding
	}
	if q.level == nil {
		if err := q.balance(ctx); err != nil {
			return newton.Result{}, err
		}
	}
	run, err := newton.Minimize(ctx, q, q.y, opts)
	r.Eigendecompositions += run.Evaluations
	r.Products += run.Products
	return run, err
}

// balance adds to the diagonal's multipliers the number that makes the answer's
// trace zero. That only shifts the eigenvalues, so it costs no decomposition,
// and it does the work of the first Newton steps.
func (q *projection) balance(ctx context.Context) error {
	if err := q.decompose(ctx, q.y); err != nil {
		return err
	}
	// The trace is tr Z + n·shift − Σ(λ + shift)₊, which is concave and rises.
	values := q.cone.Values
	trace := mat.Trace(q.centre) + floats.Sum(q.y[:q.n])
	shift := -trace / float64(q.n)
	for k := len(values) - 1; k >= 0 && values[k]+shift > 0; k-- {
		trace -= values[k]
		shift = -trace / float64(k+1)
	}
	q.cone.Shift(shift)
	floats.AddConst(shift, q.y[:q.n])
	floats.AddScaled(q.border, shift/2, q.axis)
	q.decomposed = true
	return nil
}

// decompose finds the border and the eigenpairs for Z = centre + A*y.
func (q *projection) decompose(ctx context.Context, y []float64) error {
	z := q.cone.Matrix()
	z.Copy(q.centre)
	q.addAdjoint(z, y)
	return decomposeCentred(ctx, q.cone, q.axis, q.border)
}

// decomposeCentred calls removeBorder on the cone's matrix, and finds the
// eigenpairs other than the axis.
func decomposeCentred(ctx context.Context, cone *newton.Cone, axis, border []float64) error {
	removeBorder(cone.Matrix(), axis, border)
	return cone.DecomposeBeside(ctx, axis)
}

// removeBorder replaces Z by JZJ, and sets border so that the difference is
// axis·borderᵀ + border·axisᵀ.
func removeBorder(z *mat.Dense, axis, border []float64) {
	for i := range border {
		border[i] = floats.Dot(z.RawRowView(i), axis)
	}
	floats.AddScaled(border, -floats.Dot(border, axis)/2, axis)
	addBorder(z, -1, axis, border)
}

// addBorder adds scale·(u·vᵀ + v·uᵀ) to a.
func addBorder(a *mat.Dense, scale float64, u, v []float64) {
	for i := range u {
		floats.AddScaled(a.RawRowView(i), scale*u[i], v)
		floats.AddScaled(a.RawRowView(i), scale*v[i], u)
	}
}

// answer sets x to the projection at the last point evaluated.
func (q *projection) answer(x *mat.Dense) {
	q.cone.NegativePart(x)
	addBorder(x, 1, q.axis, q.border)
}

// constant returns the additive constant of that answer, which is minus its diagonal.
func (q *projection) constant(x *mat.Dense) float64 {
	if q.level == nil {
		return 0
	}
	sum, norm := 0.0, 0.0
	for i, r := range q.root {
		sum, norm = sum+r*r*x.At(i, i), norm+r*r*r*r
	}
	return -sum / norm
}

// finish returns the result for the last point evaluated. Its distances are those
// of a positive semidefinite Gram matrix, so they are Euclidean at any residual.
func (q *projection) finish(p *problem, r *Result) *Result {
	x := q.centre
	q.answer(x)
	r.Constant = q.constant(x)
	q.cone.NegativePart(x)
	for i, root := range q.root {
		floats.Div(x.RawRowView(i), q.root)
		floats.Scale(-0.5/root, x.RawRowView(i))
	}
	gramToDistances(x)
	return p.finish(r, x)
}

// gramToDistances overwrites a Gram matrix, of which it reads the upper triangle,
// with its squared distances.
func gramToDistances(g *mat.Dense) {
	n, all := g.RawMatrix().Rows, dense.Data(g)
	for i := range n {
		for j := i + 1; j < n; j++ {
			d := max(0, all[i*n+i]+all[j*n+j]-2*all[i*n+j])
			all[i*n+j], all[j*n+i] = d, d
		}
		all[i*n+i] = 0
	}
}
