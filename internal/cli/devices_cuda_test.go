//go:build cuda

package cli

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/drivertest"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/nifti"
)

// built runs the program that CONEFIT_BINARY names, with more environment.
func built(t *testing.T, environment []string, args ...string) outcome {
	t.Helper()
	path := os.Getenv("CONEFIT_BINARY")
	if path == "" {
		t.Skip("CONEFIT_BINARY does not name the result of make cuda")
	}
	var stdout, stderr strings.Builder
	command := exec.CommandContext(t.Context(), path, args...)
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), environment...), &stdout, &stderr
	if err := command.Run(); !errors.As(err, new(*exec.ExitError)) {
		must(t, err)
	}
	return outcome{command.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func TestCUDABinaryRunsWithoutADriver(t *testing.T) {
	newScan(fibre, 0, 1000).save(t)
	writeText(t, "libcuda.so.1", "") // hides any driver that is installed
	folder, err := os.Getwd()
	must(t, err)
	hidden := []string{"LD_LIBRARY_PATH=" + folder}
	built(t, hidden, "dti", "dwi.nii", "-o", "out/s", "--backend", "cuda").expect(t, exit.CodeBadInput, "there is no NVIDIA driver")
	built(t, hidden, "dti", "dwi.nii", "-o", "out/s").expect(t, exit.CodeDone)
	expectFibre(t, 1)
}

func TestCUDABinaryWritesTheCPUsMaps(t *testing.T) {
	drivertest.Devices(t, 1)
	must(t, batch.AVX2.Check())
	const voxels = 1500 // the stand-in is too slow for whole scans
	for folder, name := range map[string]string{
		"tractor": "data.nii.gz", "siemens": "dwi.nii.gz", "philips": "dwi.nii.gz", "toshiba": "dwi.nii.gz", "uih": "dwi.nii.gz", "spine": "dmri.nii.gz",
	} {
		t.Run(folder, func(t *testing.T) {
			image := realdata.Path(t, folder, name)
			t.Chdir(t.TempDir())
			header, samples := readImage(t, image)
			mask := make([]uint8, len(samples)/header.Shape[3])
			for voxel := 0; voxel < len(mask); voxel += len(mask)/voxels | 1 {
				mask[voxel] = 1
			}
			writeImage(t, "mask.nii", nifti.Header{Shape: header.Shape[:3], PixDim: header.PixDim, QForm: header.QForm, SForm: header.SForm}, mask)

			estimators := []string{"wls"}
			if folder == "tractor" {
				estimators = append(estimators, "iwls", "robust")
			}
			for _, estimator := range estimators {
				fitOn := func(backend string) tensorSummary {
					return decode[tensorSummary](t, built(t, nil, "dti", image, "--mask", "mask.nii", "--fit", estimator, "--maps", "default,sse,status",
						"--uncompressed", "--json", "--backend", backend, "-o", filepath.Join(backend, "s")))
				}
				want, got := fitOn("avx2"), fitOn("cuda")
				if got.Backend != "cuda" || got.Fitted < voxels/20 || len(got.Outputs) == 0 || !slices.Equal(got.Warnings, want.Warnings) {
					t.Fatalf("%s: %+v", estimator, got)
				}
				for m, path := range want.Outputs {
					if readText(t, path) != readText(t, got.Outputs[m]) {
						t.Errorf("%s: %s differs", estimator, m)
					}
				}
			}
		})
	}
}

func TestCUDAFailureIsAWarning(t *testing.T) {
	drivertest.Devices(t, 1)
	newScan(fibre, 0, 1000).save(t)
	var got outcome
	drivertest.Watch(drivertest.Fault{Function: "cuMemAlloc", Result: drivertest.OutOfMemory}, func() { got = fit(t, "--backend", "cuda", "--json") })
	summary := decode[tensorSummary](t, got.expect(t, exit.CodeDone, "warning: GPU 0", "the CPU takes over 12 of 12"))
	if expectFibre(t, 1); summary.Backend == "cuda" || len(summary.Warnings) == 0 {
		t.Errorf("%+v", summary)
	}
}

func TestCUDACheckTellsAGoodGPUFromABadOne(t *testing.T) {
	devices := drivertest.Devices(t, 1)
	got := decode[devicesSummary](t, conefit(t, "devices", "--check", "--backend", "cuda", "--json").expect(t, exit.CodeDone))
	if len(got.Devices) != len(devices) || got.Driver == "" || len(got.Devices[0].Checks) == 0 || got.Devices[0].GPU.MemoryBytes != devices[0].Memory {
		t.Errorf("%+v", got)
	}
	var bad outcome
	drivertest.Watch(drivertest.Fault{Function: "cuLaunchKernel", Result: drivertest.Success}, func() { bad = conefit(t, "devices", "--check", "--backend", "cuda") })
	if bad.expect(t, exit.CodeFailed, "cuda 0 failed the check"); strings.Contains(bad.stdout, " ok ") {
		t.Errorf("kernels that never ran passed:\n%s", bad.stdout)
	}
}
