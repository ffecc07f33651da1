//go:build !purego

package dense

import "github.com/conefit/conefit/internal/engine"

// The NEON kernels add in the order that the AVX2 ones do, so their results are equal.
func kernelsFor(backend Backend) kernels {
	if backend == engine.Go {
		return portable
	}
	return kernels{rows: 6, columns: 8, tile: tileNEON, fourRows: fourRowsNEON}
}

//go:noescape
func tileNEON(k int, a *float64, aRow, aColumn int, b, c *float64, cRow int, alpha, beta float64)

//go:noescape
func fourRowsNEON(n int, a *float64, aRow int, x, y *float64, weights, dots *[4]float64)
