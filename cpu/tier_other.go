//go:build !amd64 || purego

package cpu

import (
	"errors"

	"github.com/conefit/conefit/cpu/internal/generated"
)

func x86Kernels(Tier) (generated.Kernels, error) {
	return nil, errors.New("this build has no x86 assembly")
}
