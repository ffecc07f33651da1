//go:build cuda

package cli_test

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
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/drivertest"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/internal/testkit/scantest"
	"github.com/conefit/conefit/nifti"
)

// fitSummary is the part of dti's JSON that tells where and what it fitted.
type fitSummary struct {
	Backend  string
	Fitted   int
	Outputs  map[string]string
	Warnings []string
}

// cudaBinary returns the program that CONEFIT_BINARY names.
func cudaBinary(t *testing.T) string {
	t.Helper()
	path := os.Getenv("CONEFIT_BINARY")
	if path == "" {
		t.Skip("CONEFIT_BINARY does not name the result of make cuda")
	}
	return path
}

// runBuilt runs that program, with more environment.
func runBuilt(t *testing.T, environment []string, args ...string) clitest.Outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	command := exec.CommandContext(t.Context(), cudaBinary(t), args...)
	command.Env = append(os.Environ(), environment...)
	command.Stdout = &stdout
	command.Stderr = &stderr
	if err := command.Run(); !errors.As(err, new(*exec.ExitError)) {
		clitest.Must(t, err)
	}
	return clitest.Outcome{Code: command.ProcessState.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String()}
}

func TestCUDABinaryRunsWithoutADriver(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	clitest.WriteText(t, "libcuda.so.1", "") // hides any driver that is installed
	folder, err := os.Getwd()
	clitest.Must(t, err)
	hidden := []string{"LD_LIBRARY_PATH=" + folder}
	forced := runBuilt(t, hidden, "dti", "dwi.nii", "-o", "out/s", "--backend", "cuda")
	forced.Expect(t, exit.CodeBadInput, "there is no NVIDIA driver")
	runBuilt(t, hidden, "dti", "dwi.nii", "-o", "out/s").Expect(t, exit.CodeDone)
	scantest.ExpectFibre(t, 1)
}

// maskedVoxels is about the size of a mask. The stand-in driver is too slow for whole scans.
const maskedVoxels = 1500

func saveThinMask(t *testing.T, path, image string) {
	t.Helper()
	header, samples := scantest.ReadImage(t, image)
	mask := make([]uint8, len(samples)/header.Shape[3])
	stride := len(mask)/maskedVoxels | 1 // odd, so that it does not follow the grid
	for voxel := 0; voxel < len(mask); voxel += stride {
		mask[voxel] = 1
	}
	grid := nifti.Header{Shape: header.Shape[:3], PixDim: header.PixDim, QForm: header.QForm, SForm: header.SForm}
	scantest.WriteImage(t, path, grid, mask)
}

func expectSameMaps(t *testing.T, image, estimator string) {
	t.Helper()
	fitOn := func(backend string) fitSummary {
		return clitest.Decode[fitSummary](t, runBuilt(t, nil, "dti", image, "--mask", "mask.nii",
			"--fit", estimator, "--maps", "default,sse,status", "--uncompressed", "--json",
			"--backend", backend, "-o", filepath.Join(backend, "s")))
	}
	want := fitOn("avx2")
	got := fitOn("cuda")
	fittedOnGPU := got.Backend == "cuda" && got.Fitted >= maskedVoxels/20 && len(got.Outputs) > 0
	if !fittedOnGPU || !slices.Equal(got.Warnings, want.Warnings) {
		t.Fatalf("%s: %+v", estimator, got)
	}
	for name, path := range want.Outputs {
		if clitest.ReadText(t, path) != clitest.ReadText(t, got.Outputs[name]) {
			t.Errorf("%s: %s differs", estimator, name)
		}
	}
}

func TestCUDABinaryWritesTheCPUsMaps(t *testing.T) {
	drivertest.Devices(t, 1)
	clitest.Must(t, batch.AVX2.Check())
	// These two skip the whole test where they would skip every subtest.
	cudaBinary(t)
	realdata.Path(t)
	for folder, name := range map[string]string{
		"tractor": "data.nii.gz",
		"siemens": "dwi.nii.gz",
		"philips": "dwi.nii.gz",
		"toshiba": "dwi.nii.gz",
		"uih":     "dwi.nii.gz",
		"spine":   "dmri.nii.gz",
	} {
		t.Run(folder, func(t *testing.T) {
			image := realdata.Path(t, folder, name)
			t.Chdir(t.TempDir())
			saveThinMask(t, "mask.nii", image)
			expectSameMaps(t, image, "wls")
			if folder == "tractor" {
				expectSameMaps(t, image, "iwls")
				expectSameMaps(t, image, "robust")
			}
		})
	}
}

func TestCUDAFailureIsAWarning(t *testing.T) {
	drivertest.Devices(t, 1)
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	var got clitest.Outcome
	noMemory := drivertest.Fault{Function: "cuMemAlloc", Result: drivertest.OutOfMemory}
	drivertest.Watch(noMemory, func() { got = scantest.RunDTI(t, "--backend", "cuda", "--json") })
	got.Expect(t, exit.CodeDone, "warning: GPU 0", "the CPU takes over 12 of 12")
	scantest.ExpectFibre(t, 1)
	if s := clitest.Decode[fitSummary](t, got); s.Backend == "cuda" || len(s.Warnings) == 0 {
		t.Errorf("%+v", s)
	}
}
