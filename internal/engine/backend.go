package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/conefit/conefit/cpu"
)

// Backend is where kernels run. Package batch gives it to users.
type Backend int

// The back ends. Their numbers are released, so a new one goes last.
const (
	Auto Backend = iota
	Go
	AVX2
	AVX512
	CUDA
	NEON
)

// backends is the one table of back ends: names, help, automatic choice and
// tests all come from it. The CPU's are listed slowest first.
var backends = []struct {
	backend Backend
	name    string
	onCPU   bool
	tier    cpu.Tier
}{
	{backend: Go, name: "go", onCPU: true, tier: cpu.Go},
	{backend: AVX2, name: "avx2", onCPU: true, tier: cpu.AVX2},
	{backend: AVX512, name: "avx512", onCPU: true, tier: cpu.AVX512},
	{backend: NEON, name: "neon", onCPU: true, tier: cpu.NEON},
	{backend: CUDA, name: "cuda"},
}

// Backends returns all but Auto: the CPU's, slowest first, and then the GPU's.
func Backends() []Backend {
	var all []Backend
	for _, row := range backends {
		all = append(all, row.backend)
	}
	return all
}

// BackendNames returns the names of the back ends and of Auto, by number.
func BackendNames() []string {
	names := make([]string, len(backends)+1)
	names[Auto] = "auto"
	for _, row := range backends {
		names[row.backend] = row.name
	}
	return names
}

// Tier returns the instruction set of a back end, if it runs on the CPU.
func (b Backend) Tier() (tier cpu.Tier, onCPU bool) {
	for _, row := range backends {
		if row.backend == b {
			return row.tier, row.onCPU
		}
	}
	return 0, false
}

// Check returns nil if b can run here, and otherwise says why not.
func (b Backend) Check() error {
	if tier, onCPU := b.Tier(); onCPU {
		return tier.Check()
	}
	switch b {
	case Auto:
		return nil
	case CUDA:
		devices, problems := usableGPUs(context.Background())
		if len(devices) > 0 {
			return nil
		}
		return errors.Join(problems...)
	}
	return fmt.Errorf("there is no back end number %d", int(b))
}

// fastestCPU returns the widest tier that this machine runs.
func fastestCPU() Backend {
	for _, row := range slices.Backward(backends) {
		if row.onCPU && row.tier.Check() == nil {
			return row.backend
		}
	}
	return Go
}
