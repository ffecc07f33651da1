// Race times conefit against other programs on one synthetic scan, as whole
// processes, and fails unless they computed the same maps.
//
//	go run ./bench/race -conefit bin/conefit -gzip niimath mrtrix libdeflate
//	go run ./bench/race -unmasked -earlier old/conefit earlier
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
)

type config struct {
	conefit, niimath, earlier string // binaries
	unmasked, gzip            bool
	threads, runs             int
	peers                     []string
}

func main() {
	var cfg config
	flag.StringVar(&cfg.conefit, "conefit", "", "`path` of the binary to time (default: build ./cmd/conefit)")
	flag.StringVar(&cfg.niimath, "niimath", "niimath", "`path` of niimath's own binary, not of its Python launcher")
	flag.StringVar(&cfg.earlier, "earlier", "", "`path` of another conefit, for the peer \"earlier\"")
	flag.BoolVar(&cfg.unmasked, "unmasked", false, "fit the background too")
	flag.BoolVar(&cfg.gzip, "gzip", false, "read and write .nii.gz")
	flag.IntVar(&cfg.threads, "threads", 2, "threads for each side")
	flag.IntVar(&cfg.runs, "runs", 5, "timed runs of each side")
	flag.Parse()
	cfg.peers = flag.Args()
	if len(cfg.peers) == 0 {
		cfg.peers = []string{"mrtrix"}
	}
	if err := cfg.check(); err != nil {
		fmt.Fprintln(os.Stderr, "race:", err)
		os.Exit(2)
	}
	if err := run(cfg); err != nil {
		fmt.Fprintln(os.Stderr, "race:", err)
		os.Exit(1)
	}
}

func (cfg config) check() error {
	if cfg.threads < 1 || cfg.runs < 1 {
		return errors.New("-threads and -runs must be positive")
	}
	for _, peer := range cfg.peers {
		switch {
		case contests[peer] == nil:
			return fmt.Errorf("no peer %q: choose from mrtrix, niimath, libdeflate and earlier", peer)
		case peer == "earlier" && cfg.earlier == "":
			return errors.New("name the other conefit with -earlier")
		case peer == "libdeflate" && !cfg.gzip:
			return errors.New("libdeflate needs -gzip")
		}
	}
	return nil
}

func run(cfg config) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	dir, err := os.MkdirTemp("", "conefit-race-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	// niimath has no flag for its threads.
	if err := os.Setenv("OMP_NUM_THREADS", strconv.Itoa(cfg.threads)); err != nil {
		return err
	}
	if cfg.conefit == "" {
		cfg.conefit = filepath.Join(dir, "conefit.exe") // Windows needs the suffix; the rest ignore it.
		const command = "github.com/conefit/conefit/cmd/conefit"
		if _, err := execute(ctx, "go", "build", "-o", cfg.conefit, command); err != nil {
			return err
		}
	}
	if err := printSetting(cfg); err != nil {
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

	for _, peer := range cfg.peers {
		c := contests[peer](course{cfg, in, dir})
		if err := c.hold(ctx, cfg.runs, in, p.header(), mask); err != nil {
			return err
		}
	}
	return nil
}
