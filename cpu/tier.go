// Package cpu runs the generated kernels on the processor. It is conefit's own
// plumbing: programs choose a tier through batch.Backend.
package cpu

import (
	"fmt"

	"github.com/conefit/conefit/cpu/internal/generated"
)

// Tier is an instruction set for which kernels are generated.
type Tier int

// The tiers, slowest first. AVX2 and AVX512 give identical results.
const (
	Go Tier = iota
	AVX2
	AVX512
)

// Check returns nil if this machine can run the tier, and otherwise says why not.
func (t Tier) Check() error {
	_, err := t.kernels()
	return err
}

func (t Tier) kernels() (generated.Kernels, error) {
	switch t {
	case Go:
		return generated.Go, nil
	case AVX2, AVX512:
		return x86Kernels(t)
	}
	return nil, fmt.Errorf("there is no CPU tier %d", int(t))
}
