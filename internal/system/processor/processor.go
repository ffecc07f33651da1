// Package processor says which of conefit's assembly this machine can run.
// Whatever picks an instruction set asks here.
package processor

import (
	"errors"
	"runtime"

	"golang.org/x/sys/cpu"
)

// CheckAVX2 returns nil if AVX2 and FMA can be used, and otherwise says why not.
func CheckAVX2() error {
	switch {
	case runtime.GOARCH != "amd64" || !withAssembly:
		return errNoX86
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return errors.New("this processor lacks AVX2 with FMA")
	}
	return nil
}

// CheckAVX512 is CheckAVX2 for AVX-512. Before 12.2, macOS corrupts the mask
// registers when it delivers a signal, so package cpu reports no AVX-512 there.
func CheckAVX512() error {
	x := &cpu.X86
	switch {
	case runtime.GOARCH != "amd64" || !withAssembly:
		return errNoX86
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512BW && x.HasAVX512VL:
		return nil
	case runtime.GOOS == "darwin":
		return errors.New("this processor lacks AVX-512 (F, DQ, BW and VL), or macOS is older than 12.2")
	}
	return errors.New("this processor lacks AVX-512 (F, DQ, BW and VL)")
}

// CheckNEON is CheckAVX2 for NEON, which every processor that runs Go for arm64 has.
func CheckNEON() error {
	if runtime.GOARCH != "arm64" || !withAssembly {
		return errors.New("this build has no arm64 assembly")
	}
	return nil
}

var errNoX86 = errors.New("this build has no x86 assembly")
