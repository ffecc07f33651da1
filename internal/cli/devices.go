package cli

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/gpu"
	"github.com/conefit/conefit/internal/engine"
	"github.com/conefit/conefit/internal/known/conformance"
	"github.com/conefit/conefit/internal/version"
)

func (a *app) devicesCommand() *cobra.Command {
	var check bool
	command := &cobra.Command{
		Use:   "devices",
		Short: "List the CPU's back ends and the GPUs",
		Long: `Devices lists the CPU's back ends and the GPUs, and says why any is unusable.

With --check each usable one solves problems whose answers are known, and the
errors and throughput are printed. The exit code is 1 if any fails. With
--backend only that back end is listed.`,
		Example: "  conefit devices\n  conefit devices --check --json > devices.json",
		Args:    cobra.NoArgs,
		RunE:    a.Action(func(ctx context.Context, _ []string) error { return a.showDevices(ctx, check) }),
	}
	command.Flags().BoolVar(&check, "check", false, "solve known problems on each, and print errors and throughput")
	return command
}

func (a *app) showDevices(ctx context.Context, check bool) error {
	summary := &devicesSummary{
		Version: version.Release(), System: runtime.GOOS + "/" + runtime.GOARCH, Threads: a.Threads,
		Driver: gpu.DriverVersion(), Devices: slices.Concat(cpuEntries(), gpuEntries()),
	}
	summary.Devices = slices.DeleteFunc(summary.Devices, func(d deviceEntry) bool { return a.Backend != batch.Auto && d.backend != a.Backend })

	bar := a.NewProgress()
	var failures []error
	for i := range summary.Devices {
		if d := &summary.Devices[i]; check && d.Usable {
			bar.Stage("checking " + d.label())
			failures = append(failures, d.check(ctx, a.Threads))
		}
	}
	bar.Clear()
	if err := ctx.Err(); err != nil {
		return err
	}
	return errors.Join(append(failures, a.Report(summary))...)
}

func newDeviceEntry(backend batch.Backend, name string, unusable error) deviceEntry {
	d := deviceEntry{backend: backend, Backend: backend.String(), Name: name, Usable: unusable == nil}
	if unusable != nil {
		d.Reason = unusable.Error()
	}
	return d
}

func cpuEntries() (entries []deviceEntry) {
	for _, backend := range engine.Backends() {
		if _, onCPU := backend.Tier(); onCPU {
			entries = append(entries, newDeviceEntry(batch.Backend(backend), cpuid.CPU.BrandName, backend.Check()))
		}
	}
	return entries
}

// gpuEntries has one entry with the reason if there is no GPU.
func gpuEntries() (entries []deviceEntry) {
	devices, err := gpu.Devices()
	if err != nil {
		return []deviceEntry{newDeviceEntry(batch.CUDA, "", err)}
	}
	for _, d := range devices {
		entry := newDeviceEntry(batch.CUDA, d.Name, d.Unusable)
		entry.GPU = &gpuDetails{
			Ordinal: d.Ordinal, Capability: fmt.Sprintf("%d.%d", d.Major, d.Minor),
			Multiprocessors: d.Multiprocessors, MemoryBytes: d.Memory,
		}
		entries = append(entries, entry)
	}
	return entries
}

func (d *deviceEntry) check(ctx context.Context, threads int) error {
	if d.GPU != nil {
		ctx = engine.OnlyGPU(ctx, d.GPU.Ordinal)
	}
	// Without Warn, a GPU's failure is an error and the CPU does not hide it.
	d.Checks = conformance.Run(ctx, batch.Options{Backend: d.backend, Threads: threads})
	if slices.ContainsFunc(d.Checks, func(o conformance.Outcome) bool { return o.Failure != "" }) {
		return fmt.Errorf("%s failed the check: choose another --backend, and report this output", d.label())
	}
	return nil
}
