// Package dense adds to gonum the two things that the large solvers spend their
// time in: a matrix product with vector kernels and threads, and a symmetric
// eigensolver built on it. Results do not depend on the number of threads.
package dense

import (
	"errors"
	"fmt"
	"runtime"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/system/bigmem"
	"github.com/conefit/conefit/internal/system/panics"
)

// Engine holds the kernels and the workspace. It belongs to one goroutine.
type Engine struct {
	kernels kernels
	packs   []packs // one for each thread
	eigen   eigenWorkspace
	// These are arguments of fourRows, which would escape from the stack.
	weights, dots [4]float64
}

// kernels are the inner loops for one instruction set.
type kernels struct {
	rows, columns int // of a tile of the product
	// tile sets c to beta·c + alpha·a·b over k terms, without reading c if beta is
	// zero. Strides are in entries, and b is packed.
	tile func(k int, a *float64, aRow, aColumn int, b, c *float64, cRow int, alpha, beta float64)
	// fourRows treats four rows of a over n columns, a multiple of 4. It adds
	// their sum weighted by weights to y, and sets dots to their products with x.
	fourRows func(n int, a *float64, aRow int, x, y *float64, weights, dots *[4]float64)
}

// Backend chooses the instruction set. A batch.Backend converts to it.
type Backend = engine.Backend

// New returns an engine for a CPU back end. Zero threads means all cores.
func New(backend Backend, threads int) (*Engine, error) {
	if threads < 0 {
		return nil, fmt.Errorf("the number of threads is %d: it must be positive, or 0 for all cores", threads)
	}
	if backend == engine.CUDA {
		return nil, errors.New("large single problems run on the CPU, not on the cuda back end")
	}
	if err := backend.Check(); err != nil {
		return nil, err
	}
	if threads == 0 || threads > runtime.GOMAXPROCS(0) {
		threads = runtime.GOMAXPROCS(0)
	}
	return &Engine{kernels: kernelsFor(backend), packs: make([]packs, threads)}, nil
}

// Single returns another engine with the same kernels, for one thread.
func (e *Engine) Single() *Engine { return &Engine{kernels: e.kernels, packs: make([]packs, 1)} }

// split runs work on consecutive ranges that cover 0 to n, on several threads if
// the cost, in multiplications, is worth waking them.
func (e *Engine) split(n, cost int, work func(thread, from, to int)) {
	const costPerThread = 1 << 19
	threads := max(1, min(len(e.packs), n, cost/costPerThread))
	if threads == 1 {
		work(0, 0, n)
		return
	}
	var (
		others sync.WaitGroup
		relay  panics.Relay
	)
	share := func(t int) {
		relay.Run(func() { work(t, n*t/threads, n*(t+1)/threads) })
	}
	for t := 1; t < threads; t++ {
		others.Go(func() { share(t) })
	}
	share(0)
	others.Wait()
	relay.Raise()
}

// Zeros returns a matrix whose memory is cheap to touch for the first time.
func Zeros(rows, columns int) *mat.Dense {
	return mat.NewDense(rows, columns, bigmem.Make[float64](rows*columns))
}

// Data returns the entries of a matrix that is not a slice of columns.
func Data(a *mat.Dense) []float64 {
	raw := a.RawMatrix()
	return raw.Data[:raw.Rows*raw.Cols]
}

// Rows returns a view of some rows, of which there must be at least one.
func Rows(a *mat.Dense, from, to int) *mat.Dense {
	return a.Slice(from, to, 0, a.RawMatrix().Cols).(*mat.Dense)
}

// Columns returns a view of some columns, of which there must be at least one.
func Columns(a *mat.Dense, from, to int) *mat.Dense {
	return a.Slice(0, a.RawMatrix().Rows, from, to).(*mat.Dense)
}

// Mirror copies the upper triangle of a square matrix to the lower, and returns
// it as a symmetric matrix that shares its entries.
func Mirror(a *mat.Dense) *mat.SymDense {
	const block = 32
	n, x := a.RawMatrix().Rows, Data(a)
	for first := 0; first < n; first += block {
		for i := first; i < n; i++ {
			for j := first; j < min(first+block, i); j++ {
				x[i*n+j] = x[j*n+i]
			}
		}
	}
	return mat.NewSymDense(n, x)
}
