//go:build !purego

package cpu

import "github.com/conefit/conefit/cpu/internal/generated"

var assembled = map[Tier]generated.Kernels{AVX2: generated.AVX2, AVX512: generated.AVX512}
