// Command neon estimates the speed of the NEON kernels beside the portable ones,
// without an arm64 machine. It builds itself for arm64, runs small jobs under
// qemu-aarch64, and gives llvm-mca every instruction that their kernels executed.
//
// The figures are a model's, not measurements. It knows no cache miss, no
// mispredicted branch and no wait of a load for a store.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

// LLVM 19 has one model for all of Apple's cores, which describes the A7.
var cores = []string{"apple-m1", "neoverse-v2"}

func main() {
	job := flag.Int("job", -1, "run only this job, as the emulated copy does")
	backend := flag.String("backend", "", "the back end of that job")
	flag.Parse()
	run := printEstimates
	if *job >= 0 {
		run = func() error { return runJob(*job, *backend) }
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func printEstimates() error {
	folder, err := os.MkdirTemp("", "conefit-neon")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder) //nolint:errcheck // a temporary folder

	path := filepath.Join(folder, "arm64")
	build := exec.Command("go", "build", "-o", path, "github.com/conefit/conefit/bench/neon")
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH=arm64")
	if _, err := output(build); err != nil {
		return err
	}
	program, err := openProgram(path)
	if err != nil {
		return err
	}

	fmt.Println("ESTIMATES by llvm-mca, in cycles of the kernels alone")
	fmt.Printf("%-32s %-12s %10s %10s %6s\n", "work", "model", "go", "neon", "ratio")
	for number, job := range jobs {
		portable, err := program.estimate(number, "go")
		if err != nil {
			return err
		}
		neon, err := program.estimate(number, "neon")
		if err != nil {
			return err
		}
		for _, core := range cores {
			fmt.Printf("%-32s %-12s %10.0f %10.0f %6.1f\n",
				job.name, core, portable[core]/job.units, neon[core]/job.units, portable[core]/neon[core])
		}
	}
	return nil
}

// output runs a command, and puts its complaints in the error.
func output(command *exec.Cmd) ([]byte, error) {
	text, err := command.Output()
	if failure, ran := errors.AsType[*exec.ExitError](err); ran {
		return nil, fmt.Errorf("%s: %w\n%.2000s", command.Path, err, failure.Stderr)
	}
	return text, err
}
