// Package cpu runs the generated kernels on the processor. It is conefit's own
// plumbing: programs choose a tier through batch.Backend.
package cpu

import (
	"fmt"

	"github.com/conefit/conefit/cpu/internal/generated"
	"github.com/conefit/conefit/internal/system/processor"
)

// Tier is an instruction set for which kernels are generated.
type Tier int

// The tiers. All but Go give identical results.
const (
	Go Tier = iota
	AVX2
	AVX512
	NEON
)

// Check returns nil if this machine can run the tier, and otherwise says why not.
func (t Tier) Check() error {
	switch t {
	case Go:
		return nil
	case AVX2:
		return processor.CheckAVX2()
	case AVX512:
		return processor.CheckAVX512()
	case NEON:
		return processor.CheckNEON()
	}
	return fmt.Errorf("there is no CPU tier %d", int(t))
}

func (t Tier) kernels() (generated.Kernels, error) {
	if err := t.Check(); err != nil {
		return nil, err
	}
	if t == Go {
		return generated.Go, nil
	}
	return assembled[t], nil
}
