package dense

import "gonum.org/v1/gonum/mat"

// A packed block of b, depth by width, stays in a core's second cache, while
// the rows of a for one tile stay in its first.
const (
	depth   = 256
	width   = 144
	height  = 96 // rows of a transposed a that are packed together
	maxTile = 6 * 24
)

// view is a matrix with any strides, so that transposing costs nothing.
type view struct {
	data          []float64
	rows, columns int
	row, column   int // strides
}

func viewOf(a mat.Matrix) view {
	if t, transposed := a.(mat.Transpose); transposed {
		return viewOf(t.Matrix).transposed()
	}
	raw := a.(*mat.Dense).RawMatrix()
	return view{raw.Data, raw.Rows, raw.Cols, raw.Stride, 1}
}

func rowMajor(data []float64, rows, columns int) view { return view{data, rows, columns, columns, 1} }

func (v view) transposed() view { return view{v.data, v.columns, v.rows, v.column, v.row} }

func (v view) part(i, j, rows, columns int) view {
	if rows == 0 || columns == 0 {
		return view{rows: rows, columns: columns}
	}
	return view{v.data[i*v.row+j*v.column:], rows, columns, v.row, v.column}
}

// line returns a row of a view that is not transposed.
func (v view) line(i int) []float64 { return v.data[i*v.row:][:v.columns] }

// Multiply sets c to alpha·a·b + beta·c. Each of a and b is a *mat.Dense or the
// transpose of one, and neither may overlap c. With beta zero, c is not read.
func (e *Engine) Multiply(c *mat.Dense, alpha float64, a, b mat.Matrix, beta float64) {
	e.multiply(viewOf(c), alpha, viewOf(a), viewOf(b), beta, false)
}

// MultiplyUpper is Multiply for the upper triangle of c. It may spoil the rest.
func (e *Engine) MultiplyUpper(c *mat.Dense, alpha float64, a, b mat.Matrix, beta float64) {
	e.multiply(viewOf(c), alpha, viewOf(a), viewOf(b), beta, true)
}

// Product returns a·b.
func (e *Engine) Product(a, b mat.Matrix) *mat.Dense {
	c := Zeros(viewOf(a).rows, viewOf(b).columns)
	e.Multiply(c, 1, a, b, 0)
	return c
}

type packs struct {
	a, b []float64
	edge [maxTile]float64
}

func (e *Engine) multiply(c view, alpha float64, a, b view, beta float64, upper bool) {
	if a.rows != c.rows || b.columns != c.columns || a.columns != b.rows {
		panic(mat.ErrShape)
	}
	if a.columns == 0 { // there is no term, so use a zero one
		a = view{[]float64{0}, c.rows, 1, 0, 0}
		b = view{[]float64{0}, 1, c.columns, 0, 0}
	}
	blocks := (c.columns + width - 1) / width
	tiles := (c.rows + e.kernels.rows - 1) / e.kernels.rows
	strip := func(thread, block, fromTile, toTile int) {
		j, from := block*width, fromTile*e.kernels.rows
		columns := min(width, c.columns-j)
		to := min(toTile*e.kernels.rows, c.rows)
		if upper {
			to = min(to, j+columns)
		}
		for l := 0; l < a.columns && from < to; l += depth {
			k, keep := min(depth, a.columns-l), 1.0
			if l == 0 {
				keep = beta
			}
			target := c.part(from, j, to-from, columns)
			e.block(&e.packs[thread], target, alpha, a.part(from, l, to-from, k), b.part(l, j, k, columns), keep)
		}
	}

	cost := c.rows * c.columns * a.columns
	if blocks >= 4*len(e.packs) {
		// Dealing blocks in turn balances a triangle too.
		threads := len(e.packs)
		e.split(threads, cost, func(thread, first, last int) {
			for block := range blocks {
				if turn := block % threads; turn >= first && turn < last {
					strip(thread, block, 0, tiles)
				}
			}
		})
		return
	}
	e.split(tiles, cost, func(thread, from, to int) {
		for block := range blocks {
			strip(thread, block, from, to)
		}
	})
}

// block multiplies by a part of b that is small enough to pack. The kernel reads
// rows of a where they are, unless they are transposed or too few.
func (e *Engine) block(p *packs, c view, alpha float64, a, b view, beta float64) {
	if p.a == nil {
		p.a = make([]float64, depth*height)
		p.b = make([]float64, depth*width)
	}
	k := a.columns
	pack(p.b, b, e.kernels.columns)
	for i := 0; i < c.rows; i += e.kernels.rows {
		rows := min(e.kernels.rows, c.rows-i)
		left := a.part(i, 0, rows, k)
		switch {
		case a.column != 1:
			if i%height == 0 {
				pack(p.a, a.part(i, 0, min(height, c.rows-i), k).transposed(), e.kernels.rows)
			}
			left = view{data: p.a[i%height*k:], row: 1, column: e.kernels.rows}
		case rows < e.kernels.rows:
			pack(p.a, left.transposed(), e.kernels.rows)
			left = view{data: p.a, row: 1, column: e.kernels.rows}
		}
		for j := 0; j < c.columns; j += e.kernels.columns {
			if rows == e.kernels.rows && j+e.kernels.columns <= c.columns {
				corner := &c.data[i*c.row+j]
				e.kernels.tile(k, &left.data[0], left.row, left.column, &p.b[j*k], corner, c.row, alpha, beta)
				continue
			}
			// The same kernel does the edges, so that they round as the rest do.
			out := c.part(i, j, rows, min(e.kernels.columns, c.columns-j))
			if beta != 0 {
				pack(p.edge[:], out, e.kernels.columns)
			}
			corner := &p.edge[0]
			e.kernels.tile(k, &left.data[0], left.row, left.column, &p.b[j*k], corner, e.kernels.columns, alpha, beta)
			for r := range rows {
				copy(out.line(r), p.edge[r*e.kernels.columns:])
			}
		}
	}
}

// pack cuts v into strips of so many columns, and copies each by rows. It pads
// the last with zeros.
func pack(dst []float64, v view, strip int) {
	size, whole := v.rows*strip, v.columns/strip
	if whole*strip < v.columns {
		clear(dst[whole*size:][:size])
	}
	if v.column == 1 {
		for i := range v.rows {
			row := v.line(i)
			for s := range whole {
				copyFew(dst[s*size+i*strip:][:strip], row[s*strip:][:strip])
			}
			if rest := row[whole*strip:]; len(rest) > 0 {
				copy(dst[whole*size+i*strip:], rest)
			}
		}
		return
	}
	for j := 0; j < v.columns; j++ {
		to, from := dst[j/strip*size:][:size], j*v.column
		if v.row == 1 && j+1 < v.columns && j%strip+1 < strip {
			packPair(to[j%strip:], v.data[from:][:v.rows], v.data[from+v.column:][:v.rows], strip)
			j++
			continue
		}
		for at := j % strip; at < size; at += strip {
			to[at] = v.data[from]
			from += v.row
		}
	}
}

// packPair writes two columns side by side, in rows that are strip apart.
func packPair(dst, left, right []float64, strip int) {
	right = right[:len(left)]
	for i, x := range left {
		*(*[2]float64)(dst[i*strip:]) = [2]float64{x, right[i]}
	}
}

// copyFew beats a call of copy on a few entries.
func copyFew(dst, src []float64) {
	switch len(dst) {
	case 6:
		*(*[6]float64)(dst) = [6]float64{src[0], src[1], src[2], src[3], src[4], src[5]}
	case 8:
		*(*[8]float64)(dst) = [8]float64{src[0], src[1], src[2], src[3], src[4], src[5], src[6], src[7]}
	default:
		copy(dst, src)
	}
}
