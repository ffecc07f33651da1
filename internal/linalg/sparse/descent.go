package sparse

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/linalg/dense"
)

// descent is Knyazev's locally optimal block preconditioned conjugate gradient method
// (LOBPCG) for the smallest eigenpairs of AᵀA. Each step finds the best vectors in the
// span of the last ones, the last step and the preconditioned residuals. That basis is
// kept orthonormal, which keeps the method accurate to the end.
type descent struct {
	solver        Solver
	a, transposed *Matrix
	factor        *Cholesky // the preconditioner, or nil for the diagonal
	diagonal      []float64 // of AᵀA
	known         *mat.Dense
	count, size   int  // of the vectors wanted, and of those iterated
	onTrial       bool // give up as soon as the steps allowed look too few

	// The first held columns of basis are the vectors and then the last step. The
	// residuals' directions go after them. image is A·basis.
	basis, image, spare *mat.Dense
	held                int
	values              []float64
}

// descentSize adds spare vectors, which widen the gap that sets the rate.
func descentSize(count int) int { return count + max(4, count/4) }

func hasRoomToDescend(n, count int) bool { return n > 6*descentSize(count) }

// newDescent starts from the given vectors, and random ones for the rest.
func (s Solver) newDescent(a, transposed *Matrix, count int, known []float64, start [][]float64) *descent {
	n, size := a.Order(), descentSize(count)
	d := &descent{
		solver: s, a: a, transposed: transposed, count: count, size: size,
		diagonal: make([]float64, n), known: mat.NewDense(n, 1, known),
		basis: dense.Zeros(n, 3*size), image: dense.Zeros(n, 3*size), spare: dense.Zeros(n, 3*size),
	}
	for i := range n {
		_, values := transposed.Row(i)
		d.diagonal[i] = floats.Dot(values, values)
	}
	vectors := randomBlock(size, n, rand.New(rand.NewPCG(1, 2)))
	copy(vectors, start)
	vectors.orthonormalize(known)
	for j, v := range vectors {
		d.basis.SetCol(j, v)
	}
	return d
}

// run takes at most so many more steps.
func (d *descent) run(ctx context.Context, steps int) (*Eigenpairs, error) {
	if d.held == 0 {
		if err := d.improve(ctx, d.size); err != nil {
			return nil, err
		}
	}
	// The images are updated along with the basis, and gather rounding errors.
	const refreshEvery = 50
	noise := roundoff * floats.Max(d.diagonal)
	meter := digitMeter{solver: d.solver}
	fresh, converged := false, false
	for step := 1; step <= steps; step++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		excess := d.setResiduals(noise)
		meter.show(excess)
		if converged = excess <= 1 && fresh; converged {
			break
		}
		// Convergence tends to speed up, so half of the pace that is needed will do.
		if d.onTrial && step > max(refreshEvery, steps/8) && 2*meter.best < float64(step)/float64(steps) {
			break
		}
		if fresh = !fresh && (excess <= 1 || step%refreshEvery == 0); fresh {
			d.a.mulBlock(dense.Columns(d.image, 0, d.held), dense.Columns(d.basis, 0, d.held))
			continue
		}
		added, err := d.addDirections(ctx)
		if err != nil {
			return nil, err
		}
		if added == 0 {
			break
		}
		if err := d.improve(ctx, added); err != nil {
			return nil, err
		}
	}
	pairs := &Eigenpairs{Values: d.values[:d.count], Converged: converged}
	for j := range d.count {
		pairs.Vectors = append(pairs.Vectors, mat.Col(nil, j, d.basis))
	}
	return pairs, nil
}

func (d *descent) residuals() *mat.Dense { return dense.Columns(d.basis, d.held, d.held+d.size) }

// setResiduals returns how many times too large the worst wanted one is. A residual
// over the gap to the eigenvalues outside the block bounds the vector's error.
func (d *descent) setResiduals(noise float64) (excess float64) {
	residuals := d.residuals()
	d.transposed.mulBlock(residuals, dense.Columns(d.image, 0, d.size))
	squares := make([]float64, d.size)
	for i := range d.diagonal {
		row, vectors := residuals.RawRowView(i), d.basis.RawRowView(i)
		for j, value := range d.values {
			row[j] -= value * vectors[j]
			squares[j] += row[j] * row[j]
		}
	}
	for j, square := range squares[:d.count] {
		excess = max(excess, math.Sqrt(square)/max(noise, tolerance*(d.values[d.size-1]-d.values[j])))
	}
	return excess
}

// addDirections turns the residuals into more columns of the basis, and counts them.
func (d *descent) addDirections(ctx context.Context) (int, error) {
	directions := d.residuals()
	if err := d.precondition(ctx, directions); err != nil {
		return 0, err
	}
	e, held := d.solver.Engine, dense.Columns(d.basis, 0, d.held)
	for range 2 { // twice is enough for orthogonality to rounding
		e.Multiply(directions, -1, d.known, e.Product(d.known.T(), directions), 1)
		e.Multiply(directions, -1, held, e.Product(held.T(), directions), 1)
		turn, err := orthonormalizer(ctx, e, directions)
		if turn == nil {
			return 0, err
		}
		_, rank := turn.Dims()
		turned := dense.Columns(d.spare, 0, rank)
		e.Multiply(turned, 1, directions, turn, 0)
		directions = dense.Columns(directions, 0, rank)
		directions.Copy(turned)
	}
	_, added := directions.Dims()
	return added, nil
}

func (d *descent) precondition(ctx context.Context, residuals *mat.Dense) error {
	if d.factor == nil {
		for i, entry := range d.diagonal {
			floats.Scale(1/entry, residuals.RawRowView(i))
		}
		return nil
	}
	vectors := make(block, d.size)
	for j := range vectors {
		vectors[j] = mat.Col(nil, j, residuals)
	}
	if err := d.factor.solve(ctx, vectors); err != nil {
		return err
	}
	for j, v := range vectors {
		residuals.SetCol(j, v)
	}
	return nil
}

// improve is the Rayleigh-Ritz step on a basis that has gained some columns.
func (d *descent) improve(ctx context.Context, added int) error {
	e, width := d.solver.Engine, d.held+added
	d.a.mulBlock(dense.Columns(d.image, d.held, width), dense.Columns(d.basis, d.held, width))
	image := dense.Columns(d.image, 0, width)
	ritz := e.Product(image.T(), image)
	values := make([]float64, width)
	if err := e.Eigen(ctx, ritz, values); err != nil {
		return err
	}
	d.values = values[:d.size]
	turn := mat.DenseCopyOf(dense.Rows(ritz, 0, d.size).T())
	if width > d.size {
		// The step spans what the old vectors have outside the new ones.
		rest := dense.Rows(ritz, d.size, width)
		outside := mat.DenseCopyOf(dense.Columns(rest, 0, d.size))
		var svd mat.SVD
		if svd.Factorize(outside, mat.SVDThinU) {
			var u, both mat.Dense
			svd.UTo(&u)
			both.Augment(turn, e.Product(rest.T(), &u))
			turn = &both
		}
	}
	_, d.held = turn.Dims()
	for _, columns := range []**mat.Dense{&d.basis, &d.image} {
		e.Multiply(dense.Columns(d.spare, 0, d.held), 1, dense.Columns(*columns, 0, width), turn, 0)
		*columns, d.spare = d.spare, *columns
	}
	return nil
}

// orthonormalizer returns a matrix that takes some columns to an orthonormal basis of
// those that are clearly independent, or nil if there are none.
func orthonormalizer(ctx context.Context, e *dense.Engine, columns *mat.Dense) (*mat.Dense, error) {
	gram := e.Product(columns.T(), columns)
	size, _ := gram.Dims()
	scales := make([]float64, size)
	for j := range scales {
		if square := gram.At(j, j); square > 0 {
			scales[j] = 1 / math.Sqrt(square)
		}
	}
	gram.Apply(func(i, j int, x float64) float64 { return x * scales[i] * scales[j] }, gram)
	values := make([]float64, size)
	if err := e.Eigen(ctx, gram, values); err != nil {
		return nil, err
	}
	const dependent = 1e-12
	first := 0
	for first < size && values[first] < dependent {
		first++
	}
	if first == size {
		return nil, nil //nolint:nilnil // no column is no error
	}
	turn := mat.DenseCopyOf(dense.Rows(gram, first, size).T())
	turn.Apply(func(i, j int, x float64) float64 { return x * scales[i] / math.Sqrt(values[first+j]) }, turn)
	return turn, nil
}

// digitMeter reports an iteration's progress as the share of its digits gained.
type digitMeter struct {
	solver      Solver
	first, best float64
}

// show takes how many times too large the error is.
func (m *digitMeter) show(excess float64) {
	const total = 1000
	digits := math.Log(max(1, excess))
	m.first = max(m.first, digits, math.SmallestNonzeroFloat64)
	if share := 1 - digits/m.first; share > m.best {
		m.best = share
	}
	m.solver.report(stageEigenvectors, int(total*m.best), total)
}
