//go:build !purego

package cpu

import "github.com/conefit/conefit/cpu/internal/generated"

var assembled = map[Tier]generated.Kernels{NEON: generated.NEON}
