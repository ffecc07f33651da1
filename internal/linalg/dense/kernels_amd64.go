//go:build !purego

package dense

import "github.com/conefit/conefit/internal/engine"

// fourRows waits on memory, so wider vectors would not help it.
func kernelsFor(backend Backend) kernels {
	switch usable := func(b Backend) bool { return backend == b || backend == engine.Auto && b.Check() == nil }; {
	case usable(engine.AVX512):
		return kernels{rows: 6, columns: 24, tile: tileAVX512, fourRows: fourRowsAVX2}
	case usable(engine.AVX2):
		return kernels{rows: 6, columns: 8, tile: tileAVX2, fourRows: fourRowsAVX2}
	}
	return portable
}

//go:noescape
func tileAVX2(k int, a *float64, aRow, aColumn int, b, c *float64, cRow int, alpha, beta float64)

//go:noescape
func tileAVX512(k int, a *float64, aRow, aColumn int, b, c *float64, cRow int, alpha, beta float64)

//go:noescape
func fourRowsAVX2(n int, a *float64, aRow int, x, y *float64, weights, dots *[4]float64)
