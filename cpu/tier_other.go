//go:build !(amd64 || arm64) || purego

package cpu

import "github.com/conefit/conefit/cpu/internal/generated"

var assembled = map[Tier]generated.Kernels{}
