package sparse

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// MaxFactorEntries is the most entries in a Cholesky factor: 8 GiB of them.
const MaxFactorEntries = 1 << 30

// maxWidth keeps a panel's rows in the cache while they are reused.
const maxWidth = 96

// TooLargeError reports a factor that would not fit in memory.
type TooLargeError struct{ Limit int64 }

func (e TooLargeError) Error() string {
	return fmt.Sprintf("the sparse factor would need more than %d MiB", e.Limit*8>>20)
}

// panel is a run of columns of the factor with one pattern below the diagonal.
type panel struct {
	first, width int
	rows         []int32   // ascending, from the panel's own columns on
	values       []float64 // len(rows) × width, by rows
}

// block returns a view of some rows.
func (p *panel) block(from, to int) *mat.Dense {
	return mat.NewDense(to-from, p.width, p.values[from*p.width:to*p.width])
}

// work is about the multiplications of the updates from one of its rows on.
func (p *panel) work(from int) float64 {
	rows := float64(len(p.rows) - from)
	return float64(p.width) * rows * rows / 2
}

func (p *panel) row(r int) []float64 { return p.values[r*p.width:][:p.width] }

// analyse orders a symmetric matrix and lays out its factor, without values.
func (s Solver) analyse(ctx context.Context, a *Matrix, limit int64) (*Cholesky, error) {
	order, err := s.minimumDegree(ctx, a)
	if err != nil {
		return nil, err
	}
	n := a.Order()
	c := &Cholesky{solver: s, order: order, position: make([]int32, n), panelOf: make([]int32, n)}
	for at, i := range order {
		c.position[i] = int32(at)
	}

	// A column's pattern is that of the matrix joined with those of the panels
	// whose first row below the diagonal it is: its children.
	children := make([][]int32, n)
	seenIn := slices.Repeat([]int32{none}, n) // the latest panel to have each row
	var entries int64
	for j := 0; j < n; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		id := int32(len(c.panels))
		p := panel{first: j, width: 1}
		for i := range c.pattern(a, j, children[j]) {
			if seenIn[i] != id {
				seenIn[i] = id
				p.rows = append(p.rows, i)
			}
		}
		slices.Sort(p.rows)
		c.panelOf[j] = id
	widen:
		for j++; j < n && p.width < maxWidth; j++ {
			for i := range c.pattern(a, j, children[j]) {
				if seenIn[i] != id {
					break widen
				}
			}
			c.panelOf[j] = id
			p.width++
		}
		if p.width < len(p.rows) {
			children[p.rows[p.width]] = append(children[p.rows[p.width]], id)
		}
		c.panels = append(c.panels, p)
		entries += int64(p.width) * int64(len(p.rows))
		if entries > limit {
			return nil, TooLargeError{limit}
		}
	}
	c.entries = int(entries)
	return c, nil
}

// pattern yields the rows of the factor's column j, some more than once.
func (c *Cholesky) pattern(a *Matrix, j int, children []int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		if !yield(int32(j)) {
			return
		}
		columns, _ := a.Row(int(c.order[j]))
		for _, i := range columns {
			if at := c.position[i]; int(at) > j && !yield(at) {
				return
			}
		}
		for _, child := range children {
			p := &c.panels[child]
			for _, i := range p.rows[p.width:] {
				if !yield(i) {
					return
				}
			}
		}
	}
}
