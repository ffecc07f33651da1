package main

import (
	"debug/buildinfo"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/klauspost/cpuid/v2"
)

const megabyte = 1e6

func printSetting(cfg config) error {
	ours, err := buildinfo.ReadFile(cfg.conefit)
	if err != nil {
		return err
	}
	fmt.Printf("machine    %s, %d cores, %s/%s, AVX2 %t, AVX-512 %t\n",
		cpuid.CPU.BrandName, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH,
		cpuid.CPU.Has(cpuid.AVX2), cpuid.CPU.Has(cpuid.AVX512F))
	fmt.Printf("version    conefit %s built by %s\n", ours.Main.Version, ours.GoVersion)
	fmt.Printf("timing     whole processes on %d threads, median of %d interleaved runs\n", cfg.threads, cfg.runs)
	return nil
}

func printWorkload(p *phantom, in inputs) {
	mask := "masked"
	if in.mask == "" {
		mask = "unmasked"
	}
	fmt.Printf("scan       %s, %d×%d×%d×%d int16, %s\n",
		filepath.Base(in.dwi), p.grid[0], p.grid[1], p.grid[2], volumes, mask)
}

func printAgreement(a agreement) {
	fmt.Printf("agreement  in the %.1f%% of %d voxels where the fits are meant to be the same, "+
		"FA within %.1e and MD within %.1e mm²/s\n", 100*float64(a.compared)/float64(a.voxels), a.voxels, a.fa, a.md)
}

func printTimes(ours, theirs *side) {
	for _, s := range []*side{ours, theirs} {
		fmt.Printf("%-10s %.3f s (%.3f to %.3f)",
			s.name, median(s.seconds), slices.Min(s.seconds), slices.Max(s.seconds))
		if s.peakRSS > 0 {
			fmt.Printf(", peak RSS %.0f MB", float64(s.peakRSS)/megabyte)
		}
		if s.written > 0 {
			fmt.Printf(", wrote %.1f MB", float64(s.written)/megabyte)
		}
		fmt.Println()
	}
	fmt.Printf("speed-up   %.2f× against %s\n", median(theirs.seconds)/median(ours.seconds), theirs.name)
}
