package sparse

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/system/bigmem"
)

// ErrNotPositive reports a matrix that is not positive definite to working
// precision.
var ErrNotPositive = errors.New("the matrix is not positive definite")

// Cholesky is the factorisation PAPᵀ = LLᵀ, with P chosen to keep L sparse.
type Cholesky struct {
	order    []int32 // the row of A at each position
	position []int32 // the inverse of order
	panels   []panel
	panelOf  []int32 // for each column of L
	entries  int
	solver   Solver    // whose engine may be nil
	product  []float64 // workspace
}

// NewCholesky prepares to factorise symmetric matrices with the pattern of a.
// It returns a TooLargeError, before allocating the factor, if that would
// exceed MaxFactorEntries or half of the memory.
func NewCholesky(ctx context.Context, a *Matrix) (*Cholesky, error) {
	return Solver{}.newCholesky(ctx, a)
}

func (s Solver) newCholesky(ctx context.Context, a *Matrix) (*Cholesky, error) {
	limit := int64(MaxFactorEntries)
	if bytes, known := bigmem.Available(); known {
		limit = min(limit, bytes/16)
	}
	c, err := s.analyse(ctx, a, limit)
	if err != nil {
		return nil, err
	}
	values := bigmem.Make[float64](c.entries)
	for i := range c.panels {
		p := &c.panels[i]
		size := p.width * len(p.rows)
		p.values, values = values[:size], values[size:]
	}
	return c, nil
}

// Factorize factorises A + shift·I, where a has the pattern given to
// NewCholesky. After an error it must be called again before Solve.
func (c *Cholesky) Factorize(ctx context.Context, a *Matrix, shift float64) error {
	// Each finished panel waits at the next panel that it has rows in.
	type update struct{ panel, row int }
	waiting := make([][]update, len(c.panels))
	wait := func(u update) {
		if rows := c.panels[u.panel].rows; u.row < len(rows) {
			next := c.panelOf[rows[u.row]]
			waiting[next] = append(waiting[next], u)
		}
	}
	local := make([]int, len(c.order)) // where each row lies in the current panel
	var done, total float64
	for id := range c.panels {
		total += c.panels[id].work(0)
	}
	for id := range c.panels {
		const steps = 1000
		c.solver.report(stageFactor, int(steps*done/total), steps)
		if err := ctx.Err(); err != nil {
			return err
		}
		p := &c.panels[id]
		for r, i := range p.rows {
			local[i] = r
		}
		c.load(p, a, shift, local)
		for _, u := range waiting[id] {
			if err := ctx.Err(); err != nil {
				return err
			}
			earlier := &c.panels[u.panel]
			beyond := c.update(p, earlier, u.row, local)
			done += earlier.work(u.row) - earlier.work(beyond)
			wait(update{u.panel, beyond})
		}
		waiting[id] = nil
		if !p.factorize() {
			return ErrNotPositive
		}
		done += p.work(0) - p.work(p.width)
		wait(update{id, p.width})
	}
	return nil
}

func (c *Cholesky) load(p *panel, a *Matrix, shift float64, local []int) {
	clear(p.values)
	for j := range p.width {
		columns, values := a.Row(int(c.order[p.first+j]))
		for e, i := range columns {
			if at := int(c.position[i]); at >= p.first+j {
				p.row(local[at])[j] = values[e]
			}
		}
		p.row(j)[j] += shift
	}
}

// update subtracts from p the outer product of an earlier panel's rows, from the given
// one on, and returns its first row that lies beyond p's columns. It leaves rubbish
// above p's diagonal, which nothing reads.
func (c *Cholesky) update(p, earlier *panel, from int, local []int) (beyond int) {
	rows := earlier.rows
	beyond = from
	for beyond < len(rows) && int(rows[beyond]) < p.first+p.width {
		beyond++
	}
	const narrow = 8 // a thinner product does not repay its packing
	width := beyond - from
	if c.solver.Engine == nil || min(width, earlier.width) < narrow {
		p.subtract(earlier, from, beyond, local)
		return beyond
	}
	size := (len(rows) - from) * width
	c.product = slices.Grow(c.product[:0], size)[:size]
	product := mat.NewDense(len(rows)-from, width, c.product)
	c.solver.Engine.Multiply(product, 1, earlier.block(from, len(rows)), earlier.block(from, beyond).T(), 0)
	for r, i := range rows[from:] {
		target := p.row(local[i])
		if width == p.width {
			floats.Sub(target, product.RawRowView(r))
			continue
		}
		for s, x := range product.RawRowView(r) {
			target[int(rows[from+s])-p.first] -= x
		}
	}
	return beyond
}

// subtract is update for a few columns.
func (p *panel) subtract(earlier *panel, from, beyond int, local []int) {
	rows := earlier.rows
	r := from
	for ; r+4 <= len(rows); r += 4 {
		a0 := earlier.row(r)
		a1 := earlier.row(r + 1)
		a2 := earlier.row(r + 2)
		a3 := earlier.row(r + 3)
		t0 := p.row(local[rows[r]])
		t1 := p.row(local[rows[r+1]])
		t2 := p.row(local[rows[r+2]])
		t3 := p.row(local[rows[r+3]])
		for s := from; s < min(beyond, r+4); s++ {
			j := int(rows[s]) - p.first
			d0, d1, d2, d3 := fourDots(earlier.row(s), a0, a1, a2, a3)
			t0[j] -= d0
			t1[j] -= d1
			t2[j] -= d2
			t3[j] -= d3
		}
	}
	for ; r < len(rows); r++ {
		target := p.row(local[rows[r]])
		for s := from; s < min(beyond, r+1); s++ {
			target[int(rows[s])-p.first] -= floats.Dot(earlier.row(r), earlier.row(s))
		}
	}
}

// fourDots reads x once for four products, whose sums do not wait on each other.
func fourDots(x, a, b, c, d []float64) (xa, xb, xc, xd float64) {
	a = a[:len(x)]
	b = b[:len(x)]
	c = c[:len(x)]
	d = d[:len(x)]
	for i, v := range x {
		xa += v * a[i]
		xb += v * b[i]
		xc += v * c[i]
		xd += v * d[i]
	}
	return xa, xb, xc, xd
}

// factorize finishes a panel that has had all its updates.
func (p *panel) factorize() (positive bool) {
	for r := range p.rows {
		row := p.row(r)
		for j := range min(r, p.width) {
			pivotRow := p.row(j)
			row[j] = (row[j] - floats.Dot(row[:j], pivotRow[:j])) / pivotRow[j]
		}
		if r < p.width {
			pivot := row[r] - floats.Dot(row[:r], row[:r])
			if !(pivot > 0) {
				return false
			}
			row[r] = math.Sqrt(pivot)
		}
	}
	return true
}

// Solve overwrites each vector b with (A + shift·I)⁻¹b. Several vectors in one
// call share the passes over the factor.
func (c *Cholesky) Solve(vectors ...[]float64) {
	_ = c.solve(context.Background(), vectors) // only cancelling makes it fail
}

func (c *Cholesky) solve(ctx context.Context, vectors block) error {
	permuted := make([]float64, len(c.order))
	for _, b := range vectors {
		for at, i := range c.order {
			permuted[at] = b[i]
		}
		copy(b, permuted)
	}
	for id := range c.panels {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, b := range vectors {
			c.panels[id].forward(b)
		}
	}
	for id := len(c.panels) - 1; id >= 0; id-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, b := range vectors {
			c.panels[id].backward(b)
		}
	}
	for _, b := range vectors {
		copy(permuted, b)
		for at, i := range c.order {
			b[i] = permuted[at]
		}
	}
	return nil
}

func (p *panel) forward(b []float64) {
	x := b[p.first:][:p.width]
	for j := range x {
		row := p.row(j)
		x[j] = (x[j] - floats.Dot(row[:j], x[:j])) / row[j]
	}
	r := p.width
	for ; r+4 <= len(p.rows); r += 4 {
		d0, d1, d2, d3 := fourDots(x, p.row(r), p.row(r+1), p.row(r+2), p.row(r+3))
		b[p.rows[r]] -= d0
		b[p.rows[r+1]] -= d1
		b[p.rows[r+2]] -= d2
		b[p.rows[r+3]] -= d3
	}
	for ; r < len(p.rows); r++ {
		b[p.rows[r]] -= floats.Dot(p.row(r), x)
	}
}

func (p *panel) backward(b []float64) {
	x := b[p.first:][:p.width]
	r := p.width
	for ; r+4 <= len(p.rows); r += 4 {
		b0 := b[p.rows[r]]
		b1 := b[p.rows[r+1]]
		b2 := b[p.rows[r+2]]
		b3 := b[p.rows[r+3]]
		l0 := p.row(r)
		l1 := p.row(r + 1)
		l2 := p.row(r + 2)
		l3 := p.row(r + 3)
		for j := range x {
			x[j] -= b0*l0[j] + b1*l1[j] + b2*l2[j] + b3*l3[j]
		}
	}
	for ; r < len(p.rows); r++ {
		floats.AddScaled(x, -b[p.rows[r]], p.row(r))
	}
	for j := p.width - 1; j >= 0; j-- {
		row := p.row(j)
		x[j] /= row[j]
		floats.AddScaled(x[:j], -x[j], row[:j])
	}
}
