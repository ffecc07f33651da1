//go:build !purego

package cpu

import (
	"errors"

	"github.com/klauspost/cpuid/v2"

	"github.com/conefit/conefit/cpu/internal/generated"
)

func x86Kernels(t Tier) (generated.Kernels, error) {
	if t == AVX512 {
		if !cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512BW, cpuid.AVX512VL) {
			return nil, errors.New("this processor lacks AVX-512 (F, DQ, BW and VL)")
		}
		return generated.AVX512, nil
	}
	if !cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3) {
		return nil, errors.New("this processor lacks AVX2 with FMA")
	}
	return generated.AVX2, nil
}
