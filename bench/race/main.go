// Race times conefit against MRtrix3 on one synthetic scan, as whole processes,
// and fails unless the two computed the same maps.
//
//	go run ./bench/race -conefit bin/conefit -unmasked -gzip
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
)

type config struct {
	conefit        string
	unmasked, gzip bool
	threads, runs  int
}

func main() {
	var cfg config
	flag.StringVar(&cfg.conefit, "conefit", "", "`path` of the binary to time (default: build ./cmd/conefit)")
	flag.BoolVar(&cfg.unmasked, "unmasked", false, "fit the background too")
	flag.BoolVar(&cfg.gzip, "gzip", false, "read and write .nii.gz")
	flag.IntVar(&cfg.threads, "threads", 2, "threads for each side")
	flag.IntVar(&cfg.runs, "runs", 7, "timed runs of each side")
	flag.Parse()
	if flag.NArg() > 0 || cfg.threads < 1 || cfg.runs < 1 {
		fmt.Fprintln(os.Stderr, "race: takes only flags, and -threads and -runs must be positive")
		os.Exit(2)
	}
	if err := run(cfg); err != nil {
		fmt.Fprintln(os.Stderr, "race:", err)
		os.Exit(1)
	}
}

func run(cfg config) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	dir, err := os.MkdirTemp("", "conefit-race-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	if cfg.conefit == "" {
		cfg.conefit = filepath.Join(dir, "conefit.exe") // Windows needs the suffix; the rest ignore it.
		const command = "github.com/conefit/conefit/cmd/conefit"
		if _, err := execute(ctx, "go", "build", "-o", cfg.conefit, command); err != nil {
			return err
		}
	}
	if err := printSetting(ctx, cfg); err != nil {
		return err
	}

	p := newPhantom([3]int{128, 128, 64})
	in, err := p.write(ctx, dir, cfg.gzip)
	if err != nil {
		return err
	}
	mask := p.mask
	if cfg.unmasked {
		in.mask, mask = "", nil
	}
	printWorkload(p, in)

	ours, theirs := conefitSide(cfg, in, dir), mrtrixSide(cfg, in, dir)
	sides := []*side{ours, theirs}
	if cfg.gzip {
		sides = []*side{{name: "inflating", prefix: filepath.Join(dir, "none"), inflate: in.dwi}, ours, theirs}
	}
	if err := race(ctx, cfg.runs, sides...); err != nil {
		return err
	}
	// Times are shown only once they are known to be for the same work.
	agreed, err := compareSides(ctx, ours, theirs, p.header(), mask)
	if err != nil {
		return err
	}
	printResult(p, agreed, ours, theirs)
	if cfg.gzip {
		alone := median(sides[0].seconds)
		fmt.Printf("inflating the scan alone takes %.3f s, and conefit %.2f times that\n",
			alone, median(ours.seconds)/alone)
	}
	return nil
}
