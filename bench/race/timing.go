package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// race runs the sides in turn, so that a change in the machine's load falls on
// all alike. A first, untimed round warms the caches.
func race(ctx context.Context, runs int, sides ...*side) error {
	if err := resetPeakRSS(); err != nil {
		return err
	}
	for round := range 1 + runs {
		for _, s := range sides {
			seconds, err := s.run(ctx)
			if err != nil {
				return err
			}
			if round > 0 {
				s.seconds = append(s.seconds, seconds)
			}
		}
	}
	return nil
}

// run makes the side's maps afresh and returns the wall-clock time.
func (s *side) run(ctx context.Context) (seconds float64, err error) {
	for _, name := range s.maps {
		if err := os.Remove(s.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return 0, err
		}
	}
	start := time.Now()
	for _, command := range s.commands {
		p, err := executeWith(ctx, s.environment, command)
		if err != nil {
			return 0, err
		}
		s.peakRSS = max(s.peakRSS, p.peakRSS)
	}
	seconds = time.Since(start).Seconds()

	s.written = 0
	for _, name := range s.maps {
		info, err := os.Stat(s.path(name))
		if err != nil {
			return 0, err
		}
		s.written += info.Size()
	}
	return seconds, nil
}

// process is what a finished command leaves.
type process struct {
	output  string
	peakRSS int64
}

func execute(ctx context.Context, command ...string) (process, error) {
	return executeWith(ctx, nil, command)
}

func executeWith(ctx context.Context, environment, command []string) (process, error) {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Env = append(os.Environ(), environment...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		return process{}, fmt.Errorf("%s: %w\n%s", strings.Join(command, " "), err, output)
	}
	return process{string(output), peakRSS(cmd.ProcessState)}, nil
}

func median(x []float64) float64 {
	x = slices.Sorted(slices.Values(x))
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}
