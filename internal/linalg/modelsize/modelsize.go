// Package modelsize says how large a model iqep can update. The reader of its files
// asks too, so as to refuse at the first matrix.
package modelsize

import (
	"fmt"

	"github.com/conefit/conefit/internal/system/bigmem"
)

// MaxOrder is the most degrees of freedom in a model.
const MaxOrder = 20_000

// Check refuses n degrees of freedom, with so many matrix weights, if they are over the
// limit or would not fit in memory.
func Check(n, weights int) error {
	const matricesHeld, matricesPerWeight = 20, 2
	if n < 1 || n > MaxOrder {
		return fmt.Errorf("the model has %d degrees of freedom: it must have from 1 to %d", n, MaxOrder)
	}
	need := 8 * float64(matricesHeld+matricesPerWeight*weights) * float64(n) * float64(n)
	if have, known := bigmem.Available(); known && need > float64(have) {
		return fmt.Errorf("%d degrees of freedom need %.1f GB of memory, and there are %.1f: reduce the model",
			n, need/1e9, float64(have)/1e9)
	}
	return nil
}
