package main

import (
	"context"
	"debug/buildinfo"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

const megabyte = 1e6

// printSetting prints the hardware and versions, and so finds a missing program early.
func printSetting(ctx context.Context, cfg config) error {
	ours, err := buildinfo.ReadFile(cfg.conefit)
	if err != nil {
		return err
	}
	theirs, err := execute(ctx, "dwi2tensor", "-version")
	if err != nil {
		return fmt.Errorf("the race needs MRtrix3 (Debian: apt-get install mrtrix3): %w", err)
	}
	fmt.Printf("machine   %s, %d cores, %s/%s, AVX2 %t, AVX-512 %t\n",
		cpuid.CPU.BrandName, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH,
		cpuid.CPU.Has(cpuid.AVX2), cpuid.CPU.Has(cpuid.AVX512F))
	title, _, _ := strings.Cut(theirs.output, "\n")
	fmt.Printf("versions  conefit %s built by %s; %s\n", ours.Main.Version, ours.GoVersion, strings.Trim(title, "= \r"))
	fmt.Printf("timing    whole processes on %d threads, median of %d interleaved runs\n", cfg.threads, cfg.runs)
	return nil
}

func printWorkload(p *phantom, in inputs) {
	mask := "masked"
	if in.mask == "" {
		mask = "unmasked"
	}
	fmt.Printf("scan      %s, %d×%d×%d×%d int16, %s\n",
		filepath.Base(in.dwi), p.grid[0], p.grid[1], p.grid[2], volumes, mask)
}

func printResult(p *phantom, a agreement, ours, theirs *side) {
	fmt.Printf("fitted    %d voxels (%.0f%% of the grid), of which %.1f%% need the constraint\n",
		a.voxels, percent(a.voxels, len(p.mask)), percent(a.voxels-a.compared, a.voxels))
	fmt.Printf("agreement in the rest, FA within %.1e and MD within %.1e mm²/s\n\n", a.fa, a.md)
	for _, s := range []*side{ours, theirs} {
		fmt.Printf("%-9s %.3f s (%.3f to %.3f)",
			s.name, median(s.seconds), slices.Min(s.seconds), slices.Max(s.seconds))
		if s.peakRSS > 0 {
			fmt.Printf(", peak RSS %.0f MB", float64(s.peakRSS)/megabyte)
		}
		fmt.Println()
	}
	fmt.Printf("speed-up  %.1f×\n", median(theirs.seconds)/median(ours.seconds))
	if ours.peakRSS > 0 {
		budget := memoryBudget(len(p.mask))
		fmt.Printf("memory    conefit used %.0f%% of its %.0f MB budget (input + maps + 100 MB)\n",
			100*float64(ours.peakRSS)/budget, budget/megabyte)
	}
}

// memoryBudget is the int16 scan, the float32 maps and 100 MB, in bytes.
func memoryBudget(voxels int) float64 {
	perVoxel := 2 * volumes
	for _, n := range mapVolumes {
		perVoxel += 4 * n
	}
	return float64(voxels*perVoxel) + 100*megabyte
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }
