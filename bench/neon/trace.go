package main

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
)

// program is this command, built for arm64.
type program struct {
	path    string
	start   uint64 // the address of its code
	code    []byte
	kernels []string // their addresses, as ranges for qemu
}

var (
	kernelName  = regexp.MustCompile(`(/generated\.\w+|/dense\.tile)(Go|NEON)(\.abi0)?$`)
	tracedStep  = regexp.MustCompile(`\[\w+/(\w+)/`)
	call        = regexp.MustCompile(`(?m)^\s*bl\s.*$`)
	totalCycles = regexp.MustCompile(`Total Cycles: +(\d+)`)
)

func openProgram(path string) (*program, error) {
	file, err := elf.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	text := file.Section(".text")
	code, codeErr := text.Data()
	symbols, symbolsErr := file.Symbols()
	p := &program{path: path, start: text.Addr, code: code}
	for _, s := range symbols {
		if kernelName.MatchString(s.Name) {
			p.kernels = append(p.kernels, fmt.Sprintf("%#x+%#x", s.Value, s.Size))
		}
	}
	return p, errors.Join(codeErr, symbolsErr)
}

// trace returns the instructions that the kernels execute in a job, in order.
func (p *program) trace(job int, backend string) ([]byte, error) {
	logPath := p.path + ".log"
	emulator := exec.Command("qemu-aarch64", "-singlestep", "-d", "exec,nochain", "-D", logPath,
		"-dfilter", strings.Join(p.kernels, ","), p.path, "-job", strconv.Itoa(job), "-backend", backend)
	if _, err := output(emulator); err != nil {
		return nil, err
	}
	steps, err := os.ReadFile(logPath)
	if err != nil {
		return nil, err
	}
	var words bytes.Buffer
	for line := range bytes.Lines(steps) {
		step := tracedStep.FindSubmatch(line)
		if step == nil {
			continue
		}
		address, err := strconv.ParseUint(string(step[1]), 16, 64)
		if err != nil {
			return nil, err
		}
		fmt.Fprintf(&words, "% #x\n", p.code[address-p.start:][:4])
	}
	disassembler := exec.Command("llvm-mc-19", "--disassemble", "--triple=aarch64")
	disassembler.Stdin = &words
	listing, err := output(disassembler)
	return call.ReplaceAll(listing, nil), err // llvm-mca would charge 100 cycles for each
}

// estimate returns the cycles of a job's kernels on each core.
func (p *program) estimate(job int, backend string) (map[string]float64, error) {
	listing, err := p.trace(job, backend)
	if err != nil {
		return nil, err
	}
	cycles := map[string]float64{}
	for _, core := range cores {
		model := exec.Command("llvm-mca-19", "-mtriple=aarch64", "-mcpu="+core, "-iterations=1",
			"-all-views=false", "-summary-view")
		model.Stdin = bytes.NewReader(listing)
		report, err := output(model)
		if err != nil {
			return nil, err
		}
		total := totalCycles.FindSubmatch(report)
		if total == nil {
			return nil, fmt.Errorf("llvm-mca gave no total:\n%s", report)
		}
		if cycles[core], err = strconv.ParseFloat(string(total[1]), 64); err != nil {
			return nil, err
		}
	}
	return cycles, nil
}
